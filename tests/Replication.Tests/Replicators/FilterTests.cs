using System.Collections.Concurrent;
using Replication.Tests.Typed;

namespace Replication.Tests.Replicators;

public sealed class FilterTests : ReplicatorTest
{
    private static readonly ReplicationFilter NoDrafts = (document, _) => document.GetString("v") != "draft";

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Document_ids_narrow_both_directions_and_another_set_skips_nothing(bool isContinuous)
    {
        await Task.WhenAll(Client.FillAsync("c", 3), Server.FillAsync("s", 3));
        var replicator = Create(OneShot with { Continuous = isContinuous }, Documents with { DocumentIds = ["c2", "s2", "absent"] });

        await (isContinuous ? IdleAsync(replicator) : (Task)RunAsync(replicator));
        await replicator.StopAsync();

        Assert.Equal(("c0 c1 c2 s2", "c2 s0 s1 s2"), (IdsOf(Client), IdsOf(Server)));
        Assert.Equal((true, 0), ((await replicator.VerifyAsync()).Agree, replicator.GetPendingDocumentIds().Count));
        Moved(await RunAsync(Create(OneShot, Documents with { DocumentIds = ["c0", "s0"] })), 1, 1);
        Moved(await RunAsync(Create(OneShot)), 1, 1);
        InStep(Client, Server);
    }

    [Fact]
    public async Task More_document_ids_than_are_sent_to_the_remote_still_narrow_a_pull()
    {
        await Server.FillAsync("s", 3);

        Moved(await RunAsync(Create(OneShot, Documents with { DocumentIds = [.. Enumerable.Range(2, 10_001).Select(i => $"s{i}")] })), 0, 1);
    }

    [Fact]
    public async Task What_a_push_filter_held_back_goes_once_it_is_edited_or_the_filter_changes()
    {
        await Client.CommitAsync([("edited", "draft"), ("kept", "draft"), ("done", "final")]);
        var replicator = Create(OneShot, Documents with { PushFilter = NoDrafts });
        Assert.Equal("done", Join(replicator.GetPendingDocumentIds()));

        Moved(await RunAsync(replicator), 1, 0);
        await Client.SaveAsync("edited", "final");
        Assert.Equal(["push edited"], await EventsOfRunAsync(replicator));

        Assert.Equal((false, true), (replicator.IsDocumentPending("kept"), Create(OneShot).IsDocumentPending("kept")));
        Moved(await RunAsync(Create(OneShot)), 1, 0);
        InStep(Client, Server);
    }

    [Fact]
    public async Task A_continuous_replicator_is_idle_with_a_change_that_its_push_filter_holds_back()
    {
        var replicator = await IdleAsync(Create(Continuous, Documents with { PushFilter = NoDrafts }));

        await Client.CommitAsync([("a", "draft"), ("b", "final")]);

        Moved(await replicator.ReachesAsync(ReplicatorActivity.Idle), 1, 0);
        Assert.Equal("b", IdsOf(Server));
    }

    [Fact]
    public async Task What_a_pull_filter_refused_is_listed_durably_and_comes_on_a_retry()
    {
        await Server.CommitAsync([("edited", "draft"), ("kept", "draft"), ("purged", "draft"), ("done", "final")]);
        var filtered = Create(OneShot, Documents with { PullFilter = NoDrafts });
        Assert.Equal(["pull done", "pull edited 403", "pull kept 403", "pull purged 403"], await EventsOfRunAsync(filtered));

        await Server.SaveAsync("edited", "final");
        Server.Documents.Purge("purged");
        Moved(await RunAsync(filtered), 0, 1, failed: 2);
        Assert.Equal("kept", Assert.Single(await filtered.RetryRejectedRevisionsAsync().WaitAsync(Deadline)).DocumentId);
        await Client.ReopenAsync();

        var plain = Create(OneShot);
        var rejected = Assert.Single(plain.GetRejectedRevisions());
        Assert.Equal(("kept", false, ErrorDomain.Http, 403), (rejected.DocumentId, rejected.IsPush, rejected.Error.Domain, rejected.Error.Code));
        Assert.Empty(await plain.RetryRejectedRevisionsAsync().WaitAsync(Deadline));
        InStep(Client, Server);
    }

    [Fact]
    public async Task A_running_replicator_retries_both_directions_on_request_and_goes_on()
    {
        var isMended = false;
        ReplicationFilter broken = (_, _) => Volatile.Read(ref isMended) ? true : throw new InvalidOperationException("Not yet.");
        await Task.WhenAll(Client.SaveAsync("ours", 1), Server.SaveAsync("theirs", 1));
        var replicator = await IdleAsync(Create(Continuous, Documents with { PushFilter = broken, PullFilter = broken }));
        Assert.Equal(
            ["ours: The push filter threw InvalidOperationException: Not yet.", "theirs: The pull filter threw InvalidOperationException: Not yet."],
            replicator.GetRejectedRevisions().Select(each => $"{each.DocumentId}: {each.Error.Message}"));

        Volatile.Write(ref isMended, true);
        Assert.Empty(await replicator.RetryRejectedRevisionsAsync().WaitAsync(Deadline));

        await Client.SaveAsync("later", 1);
        Moved(await replicator.ReachesAsync(ReplicatorActivity.Idle), 2, 1);
        InStep(Client, Server);
    }

    [Fact]
    public async Task Filters_see_deletions_and_can_hold_them_back()
    {
        await Task.WhenAll(Client.SaveAsync("ours", 1), Server.SaveAsync("theirs", 1));
        ReplicationFilter noDeletions = (_, flags) => flags != DocumentFlags.Deleted;
        var replicator = Create(OneShot, Documents with { PushFilter = noDeletions, PullFilter = noDeletions });
        await RunAsync(replicator);
        await Task.WhenAll(Client.Documents.DeleteAsync("ours"), Server.Documents.DeleteAsync("theirs"));

        Assert.Equal(["pull theirs Deleted 403"], await EventsOfRunAsync(replicator));

        Assert.Equal(("theirs", "ours"), (IdsOf(Client), IdsOf(Server)));
    }

    [Fact]
    public async Task A_pull_filter_sees_the_revision_before_its_blobs_are_fetched()
    {
        var blob = await Server.Database.SaveBlobAsync(new MemoryStream(new byte[5000]));
        await Server.Documents.SaveAsync(new MutableDocument("photo").SetBlob("file", blob));
        var seen = new ConcurrentQueue<(string, string?, long?, Collection?)>();

        await RunAsync(Create(OneShot, Documents with
        {
            PullFilter = (document, _) =>
            {
                seen.Enqueue((document.Id, document.RevisionId, document.GetBlob("file")?.Length, document.Collection));
                return false;
            },
        }));

        Assert.Equal([("photo", Server.Documents["photo"]?.RevisionId, 5000, Client.Documents)], seen);
        Assert.Null(Client.Database.OpenBlob(blob.Digest));
    }

    [Fact]
    public async Task Typed_filters_get_objects_and_null_for_a_deletion()
    {
        await Client.Documents.SaveAsync("ann", """{"type":"user","visits":3}""");
        await Client.Documents.SaveAsync("bob", """{"type":"user","visits":0}""");
        await Client.Documents.SaveAsync("odd", """{"type":"user","visits":"many"}""");
        await Server.Documents.SaveAsync("cyd", """{"type":"user"}""");
        await Server.CommitAsync([("gone", 1), ("gone", null)]);
        var replicator = Create(OneShot, Documents with
        {
            PushFilter = ReplicationFilters.Typed((user, _) => user?.Visits > 0, Generated.Default.User),
            PullFilter = ReplicationFilters.Typed<User>((user, flags) => user is null ? flags == DocumentFlags.Deleted : user.Id == "cyd"),
        });

        Assert.Equal(["pull cyd", "pull gone Deleted", "push ann", $"push odd {(int)DatabaseError.Unexpected}"], await EventsOfRunAsync(replicator));
    }

    [Fact]
    public async Task A_filter_may_read_and_write_the_database()
    {
        var log = Client.Database.CreateCollection("log");
        await Task.WhenAll(Client.FillAsync("c", 5), Server.FillAsync("s", 5));
        ReplicationFilter noting = (document, _) => log.Save(document.Id, "{}").Id == log.GetDocument(document.Id)?.Id;

        Moved(await RunAsync(Create(OneShot, Documents with { PushFilter = noting, PullFilter = noting })), 5, 5);

        Assert.Equal(10, log.Count);
    }
}
