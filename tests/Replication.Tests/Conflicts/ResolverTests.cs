using System.Text.Json.Serialization;

namespace Replication.Tests.Conflicts;

public sealed class ResolverTests : ConflictTest
{
    [Theory]
    [InlineData("local", """{"a":1,"b":0}""", """{"a":5,"b":0}""")]
    [InlineData("remote", """{"a":0,"b":5}""", """{"a":0,"b":1}""")]
    [InlineData("merge", """{"a":1,"b":5}""", """{"a":5,"b":1}""")]
    public async Task The_chosen_body_reaches_the_server_whichever_side_made_more_edits(string resolver, string first, string second)
    {
        var (client, server) = await OpenPairAsync();
        await client.Documents.SaveAsync("first", """{"a":0,"b":0}""");
        await client.Documents.SaveAsync("second", """{"a":0,"b":0}""");
        await client.SyncAsync(server);
        for (var i = 1; i <= 5; i++)
        {
            await client.Documents.SaveAsync("second", $$"""{"a":{{i}},"b":0}""");
            await server.Documents.SaveAsync("first", $$"""{"a":0,"b":{{i}}}""");
        }

        await client.Documents.SaveAsync("first", """{"a":1,"b":0}""");
        await server.Documents.SaveAsync("second", """{"a":0,"b":1}""");

        Moved(await SyncAsync(client, server, Named(resolver)), pushed: resolver == "remote" ? 0 : 2, pulled: 2);

        var fresh = await OpenAsync("fresh");
        await fresh.SyncAsync(server);
        Assert.Equal((first, second), (fresh["first"], fresh["second"]));
        InStep(client, server, fresh);
        Moved(await SyncAsync(client, server, Named(resolver)), 0, 0);
    }

    [Theory]
    [InlineData("local", null, """{"r":1}""", null)]
    [InlineData("local", """{"l":1}""", null, """{"l":1}""")]
    [InlineData("remote", null, """{"r":1}""", """{"r":1}""")]
    [InlineData("merge", """{"l":1}""", null, null)]
    public async Task A_deletion_is_a_side_like_any_other(string resolver, string? local, string? remote, string? expected)
    {
        var (client, server) = await ConflictingPairAsync(local, remote);
        Conflict? seen = null;

        await SyncAsync(client, server, ConflictResolver.Create(conflict => Named(resolver).Resolve(seen = conflict)));

        Assert.Equal((local, remote, """{"a":0,"b":0}"""), (seen!.LocalDocument?.ToJson(), seen.RemoteDocument?.ToJson(), seen.AncestorDocument?.ToJson()));
        Assert.Equal(expected, server["doc"]);
        InStep(client, server);
    }

    [Fact]
    public async Task A_resolver_may_delete_add_a_blob_or_answer_under_another_id_but_not_from_another_collection()
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        var foreign = (await client.Database.CreateCollectionAsync("other")).Save("d3", "{}");
        await client.FillAsync("d", 4, "ours");
        await server.FillAsync("d", 4, "theirs");
        var resolver = ConflictResolver.Create(conflict => conflict.AncestorDocument ?? conflict.DocumentId switch
        {
            "d0" => null,
            "d1" => conflict.RemoteDocument!.ToMutable().SetValue("photo", new Blob("image/png", [1, 2, 3])),
            "d2" => new MutableDocument("wrong", """{"v":"new"}"""),
            _ => foreign,
        });
        var replicator = client.Database.CreateReplicator(With(server, ConflictResolver.LocalWins) with { Collections = [new(client.Documents) { ConflictResolver = resolver }] });

        await replicator.RunAsync().WaitAsync(Deadline);

        Assert.Equal((null, Node.Body("new"), null, Node.Body("theirs")), (server["d0"], server["d2"], server["wrong"], server["d3"]));
        Assert.Equal([1, 2, 3], server.Documents.GetDocument("d1")!.GetBlob("photo")!.Content);
        var failed = Assert.Single(replicator.GetRejectedRevisions(), rejected => !rejected.IsPush);
        Assert.Equal(("d3", true), (failed.DocumentId, failed.Error.Is(DatabaseError.InvalidParameter)));
    }

    [Fact]
    public async Task A_typed_resolver_keeps_the_fields_that_its_class_does_not_know()
    {
        var (client, server) = await ConflictingPairAsync("""{"a":3,"b":0,"x":9007199254740993}""", """{"a":4,"b":2}""");

        await SyncAsync(client, server, ConflictResolver.Create<Counter>(conflict => new Counter(conflict.Local!.A + conflict.Remote!.A - conflict.Ancestor!.A)));

        Assert.Equal("""{"a":7,"b":2,"x":9007199254740993}""", server["doc"]);
    }

    [Fact]
    public async Task A_resolver_for_a_collection_that_is_only_pushed_is_refused()
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        var configuration = With(server, null) with { Type = ReplicatorType.Push, Collections = [new(client.Documents) { ConflictResolver = ConflictResolver.LocalWins }] };

        Assert.Contains("Only a pull resolves", Assert.Throws<ArgumentException>(() => client.Database.CreateReplicator(configuration)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_same_content_on_both_sides_is_no_question_for_a_resolver()
    {
        var (client, server) = await ConflictingPairAsync();
        await client.Documents.SaveAsync("doc", server["doc"]!);

        var status = await SyncAsync(client, server, ConflictResolver.Create(_ => throw new InvalidOperationException()));

        Assert.Equal(0, status.Failed);
        InStep(client, server);
    }

    [Fact]
    public async Task A_second_conflict_before_the_push_has_the_overruled_revision_as_its_ancestor()
    {
        var (client, server) = await ConflictingPairAsync();
        await client.Database.CreateReplicator(With(server, ConflictResolver.ThreeWayMerge) with { Type = ReplicatorType.Pull }).RunAsync().WaitAsync(Deadline);
        await server.Documents.SaveAsync("doc", """{"a":0,"b":0,"c":3}""");

        await SyncAsync(client, server, ConflictResolver.ThreeWayMerge);

        Assert.Equal("""{"a":1,"b":0,"c":3}""", server["doc"]);
    }

    [Fact]
    public async Task A_side_that_has_only_been_passive_merges_with_the_ancestor_too()
    {
        var (client, server) = await ConflictingPairAsync();

        await SyncAsync(server, client, ConflictResolver.ThreeWayMerge);

        Assert.Equal("""{"a":1,"b":2}""", client["doc"]);
        InStep(client, server);
    }

    [Fact]
    public async Task An_edit_pushed_to_the_same_peer_under_a_new_name_is_no_conflict()
    {
        var (client, server) = await OpenPairAsync();
        await server.SaveAsync("doc", "theirs");
        await client.SyncAsync(server);
        await client.SaveAsync("doc", "edited");
        var (edit, never) = (client.Record("doc")!.Tree.Current, ConflictResolver.Create(_ => throw new InvalidOperationException()));
        var answering = server;
        server.Url = await ServeAsync(() => answering);

        Moved(await SyncAsync(client, server, never), pushed: 1, pulled: 0);
        Assert.Equal(edit, server.Record("doc")!.Tree.Current);

        answering = await OpenAsync("stranger");
        Moved(await SyncAsync(client, server, never), pushed: 1, pulled: 0);
        InStep(client, server, answering);
    }

    private sealed record Counter([property: JsonPropertyName("a")] int A);
}
