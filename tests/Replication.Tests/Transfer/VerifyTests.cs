namespace Replication.Tests.Transfer;

public sealed class VerifyTests : DatabaseTest
{
    [Theory]
    [InlineData(Transport.InProcess)]
    [InlineData(Transport.Url)]
    public async Task Each_kind_of_difference_is_named_and_nothing_is_written_on_either_side(Transport transport)
    {
        var (client, server) = await OpenPairAsync(transport);
        await client.FillAsync("d", 2500);
        await client.SyncAsync(server);
        await client.CommitAsync([("here", 1), ("d1", "edited"), ("d2", null), ("d4", "edited"), ("d4", null), ("brief", 1), ("brief", null)]);
        await server.CommitAsync([("there", 1), ("d3", null), ("d4", null)]);
        var before = (PositionOf(client), PositionOf(server));

        var result = await client.ReplicatorTo(server).VerifyAsync().WaitAsync(Deadline);

        Assert.Equal(
            ["d1 OtherRevision 2 1", "d2 DeletedHere  1", "d3 DeletedThere 1 ", "here OnlyHere 1 ", "there OnlyThere  1"],
            result.Differences.Select(each => $"{each.DocumentId} {each.Kind} {each.LocalRevisionId?[0]} {each.RemoteRevisionId?[0]}").Order(StringComparer.Ordinal));
        Assert.Equal((false, 2496, 0), (result.Agree, result.MatchCount, result.HiddenCount));
        Assert.Equal(before, (PositionOf(client), PositionOf(server)));
        await client.SyncAsync(server);
        Assert.True((await client.ReplicatorTo(server).VerifyAsync()).Agree);
    }

    [Fact]
    public async Task All_differences_are_heard_and_counted_and_only_the_first_are_listed()
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        await Task.WhenAll(client.FillAsync("a", 700), server.FillAsync("b", 800));
        var heard = new HashSet<string>();

        var result = await client.ReplicatorTo(server).VerifyAsync(difference => heard.Add(difference.DocumentId));

        Assert.Equal((1500, 1500, 1000), (heard.Count, result.DifferenceCount, result.Differences.Count));
    }

    [Fact]
    public async Task A_collection_that_one_side_lacks_counts_as_empty_there()
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        await (await client.Database.CreateCollectionAsync(CollectionName.Parse("a.mine"), CancellationToken.None)).SaveAsync("x", "{}");
        await (await server.Database.CreateCollectionAsync(CollectionName.Parse("a.theirs"), CancellationToken.None)).SaveAsync("y", "{}");

        var result = await client.ReplicatorTo(server).VerifyAsync();

        Assert.Equal(["a.mine x OnlyHere", "a.theirs y OnlyThere"], result.Differences.Select(each => $"{each.Collection} {each.DocumentId} {each.Kind}"));
    }

    [Fact]
    public async Task A_comparison_that_cannot_be_made_fails_and_never_reports_agreement()
    {
        var (client, server) = await OpenPairAsync();
        await server.CloseAsync();

        Assert.Equal(503, (await Assert.ThrowsAsync<ReplicationException>(() => client.ReplicatorTo(server).VerifyAsync())).Code);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => client.ReplicatorTo(server).VerifyAsync(null, new CancellationToken(canceled: true)));
    }

    private static LocalPosition PositionOf(Node node)
    {
        using var view = node.Database.Read();
        return view.State.Position;
    }
}
