namespace Replication.Tests.Conflicts;

public sealed class UnresolvedConflictTests : ConflictTest
{
    private static readonly IConflictResolver Throwing = ConflictResolver.Create(_ => throw new InvalidOperationException("Not today."));

    [Theory]
    [InlineData("merge")]
    [InlineData("default")]
    public async Task A_conflict_outlives_a_throwing_resolver_and_a_restart_and_is_resolved_by_a_later_run(string resolver)
    {
        var (client, server) = await ConflictingPairAsync();
        await server.SaveAsync("other", 1);
        var calls = 0;
        var counted = ConflictResolver.Create(conflict => Interlocked.Increment(ref calls) > 0 ? Throwing.Resolve(conflict) : null);

        Moved(await SyncAsync(client, server, counted), pushed: 0, pulled: 1, failed: 2);
        await client.ReopenAsync();
        Moved(await SyncAsync(client, server, counted), pushed: 0, pulled: 0, failed: 2);

        var failed = Assert.Single(client.ReplicatorTo(server).GetRejectedRevisions(), rejected => !rejected.IsPush);
        Assert.Equal(("doc", server.Record("doc")!.Tree.Current.Text, 2), (failed.DocumentId, failed.RevisionId, calls));
        Assert.Contains("InvalidOperationException: Not today.", failed.Error.Message, StringComparison.Ordinal);
        Assert.Equal(("""{"a":1,"b":0}""", """{"a":0,"b":2}"""), (client["doc"], server["doc"]));

        Assert.Equal(0, (await SyncAsync(client, server, Named(resolver))).Failed);
        Assert.Equal(resolver == "merge", server["doc"] == """{"a":1,"b":2}""");
        InStep(client, server);
    }

    [Fact]
    public async Task A_failure_is_a_document_event_and_a_retry_asks_the_resolver_once_more()
    {
        var (client, server) = await ConflictingPairAsync();
        var (calls, theirs) = (0, server.Record("doc")!.Tree.Current.Text);
        var resolver = ConflictResolver.Create(conflict => (Interlocked.Increment(ref calls) < 3 ? Throwing : ConflictResolver.ThreeWayMerge).Resolve(conflict));
        await using var replicator = client.Database.CreateReplicator(With(server, resolver) with { Continuous = true });
        var events = replicator.WatchDocumentsAsync();
        replicator.Start();
        Assert.Equal(2, (await replicator.ReachesAsync(ReplicatorActivity.Idle)).Failed);

        Assert.Equal(2, (await replicator.RetryRejectedRevisionsAsync().WaitAsync(Deadline)).Count);
        Assert.Empty(await replicator.RetryRejectedRevisionsAsync().WaitAsync(Deadline));
        await replicator.StopAsync().WaitAsync(Deadline);

        var pulls = (await events.ToListAsync()).Where(batch => !batch.IsPush).SelectMany(batch => batch.Documents);
        Assert.Equal([(theirs, "Not today."), (theirs, "Not today."), (theirs, null)], pulls.Select(pull => (pull.RevisionId, pull.Error?.InnerException?.Message)));
        Assert.Equal("""{"a":1,"b":2}""", server["doc"]);
    }

    [Fact]
    public async Task A_compaction_spares_the_blobs_of_an_unresolved_conflict_and_of_its_ancestor()
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        await client.Documents.SaveAsync(WithBlob(1));
        await client.SyncAsync(server);
        await client.Documents.SaveAsync(WithBlob(2));
        await server.Documents.SaveAsync(WithBlob(3));
        await SyncAsync(client, server, Throwing);
        await client.ReopenAsync();

        await client.Database.PerformMaintenanceAsync(MaintenanceType.Compact);

        Assert.Equal((3, 0), (client.Check().Blobs, client.Check().Faults.Count));
        await SyncAsync(client, server, ConflictResolver.Create(conflict =>
            conflict.RemoteDocument!.ToMutable().SetValue("first", conflict.AncestorDocument!.GetBlob("file")!.Content![0])));
        await client.Database.PerformMaintenanceAsync(MaintenanceType.Compact);

        Assert.Equal((1, 3), (server.Documents["doc"]!.GetInt("first"), (int)client.Documents["doc"]!.GetBlob("file")!.Content![0]));
        Assert.Null(client.Database.OpenBlob(WithBlob(1).GetBlob("file")!.Digest!));
        InStep(client, server);

        static MutableDocument WithBlob(byte content) => new("doc") { { "file", new Blob("text/plain", [content]) } };
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_resolver_is_asked_again_if_a_side_changed_meanwhile(bool isLocal)
    {
        var (client, server) = await ConflictingPairAsync();
        using var gate = new Gate();
        await using var replicator = client.Database.CreateReplicator(With(server, gate) with { Continuous = true });
        replicator.Start();
        await gate.Entered.WaitAsync(Deadline);

        var changed = isLocal ? client.Documents : server.Documents;
        await changed.SaveAsync(changed["doc"]!.ToMutable().SetValue("c", 3));
        await server.SaveAsync("other", 1);
        await EventuallyAsync(() => client["other"] is not null);
        Assert.Equal(ReplicatorActivity.Busy, replicator.Status.Activity);
        gate.Dispose();

        await EventuallyAsync(() => replicator.Status is { Activity: ReplicatorActivity.Idle, Failed: 0 } && server["doc"] == """{"a":1,"b":2,"c":3}""");
        InStep(client, server);
    }

    [Fact]
    public async Task A_resolver_that_hangs_holds_up_no_close_and_its_conflict_is_kept()
    {
        var (client, server) = await ConflictingPairAsync();
        using var gate = new Gate();
        client.Database.CreateReplicator(With(server, gate)).Start();
        await gate.Entered.WaitAsync(Deadline);

        await client.ReopenAsync();

        Assert.Contains(client.ReplicatorTo(server).GetRejectedRevisions(), rejected => !rejected.IsPush && rejected.Error.Is(DatabaseError.Conflict));
        await SyncAsync(client, server, ConflictResolver.ThreeWayMerge);
        Assert.Equal("""{"a":1,"b":2}""", server["doc"]);
    }

    [Fact]
    public async Task Calls_that_take_too_long_fail_and_make_room_for_the_other_conflicts()
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        await client.FillAsync("d", Limits.ResolverCalls + 2, "ours");
        await server.FillAsync("d", Limits.ResolverCalls + 2, "theirs");
        using var gate = new Gate();
        var replicator = client.Database.CreateReplicator(With(server, gate) with { Type = ReplicatorType.Pull, ResolverPatience = TimeSpan.FromMilliseconds(1) });

        Moved(await replicator.RunAsync().WaitAsync(Deadline), 0, 0, failed: Limits.ResolverCalls + 2);

        Assert.All(replicator.GetRejectedRevisions(), rejected => Assert.Contains("no answer", rejected.Error.Message, StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_conflict_that_the_remote_has_since_settled_is_dropped_unasked()
    {
        var (client, server) = await ConflictingPairAsync();
        await SyncAsync(client, server, Throwing);
        await SyncAsync(server, client, ConflictResolver.RemoteWins);

        Assert.Equal(0, (await SyncAsync(client, server, Throwing)).Failed);

        Assert.Equal("""{"a":1,"b":0}""", server["doc"]);
        InStep(client, server);
    }

    [Fact]
    public async Task A_conflict_whose_local_side_was_purged_ends_with_the_remote_side()
    {
        var (client, server) = await ConflictingPairAsync();
        await SyncAsync(client, server, Throwing);
        await client.Documents.PurgeAsync("doc");

        Moved(await SyncAsync(client, server, Throwing), pushed: 0, pulled: 1);

        InStep(client, server);
    }

    /// <summary>Merges, once it is disposed.</summary>
    private sealed class Gate : IConflictResolver, IDisposable
    {
        private readonly TaskCompletionSource _entered = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly TaskCompletionSource _open = new();

        public Task Entered => _entered.Task;

        public Document? Resolve(Conflict conflict)
        {
            _entered.TrySetResult();
            _open.Task.Wait();
            return ConflictResolver.ThreeWayMerge.Resolve(conflict);
        }

        public void Dispose() => _open.TrySetResult();
    }
}
