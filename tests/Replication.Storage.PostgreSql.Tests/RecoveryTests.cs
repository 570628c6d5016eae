using System.Collections.Concurrent;
using System.Net;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Listener;
using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.PostgreSql.Tests;

/// <summary>A real server goes away, and comes back with all of its data or with less.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "DisposeAsync stops the server.")]
public sealed class RecoveryTests : NodesTest
{
    private static readonly PostgreSqlOptions Eager = Still with { Poll = TimeSpan.FromMilliseconds(50) };

    private OwnPostgres? _server;

    private OwnPostgres Server => _server ?? throw new InvalidOperationException("No server was started.");

    public override async Task DisposeAsync()
    {
        try
        {
            await base.DisposeAsync();
        }
        finally
        {
            _server?.Dispose();
        }
    }

    [NeedsFact(Needs.PostgresPrograms)]
    public async Task A_crash_under_writes_loses_none_that_was_acknowledged_and_everything_recovers_by_itself()
    {
        Postgres = new TestPostgres((_server = new OwnPostgres()).ConnectionString);
        var node = Node(Eager);
        var (one, two, follower, remote) = (Open(node), Open(Node(Eager)), OpenFolder(), OpenFolder("remote"));
        var waits = TimeSpan.FromMilliseconds(100);
        follower.CreateReplicator(new(new DatabaseEndpoint(two)) { Type = ReplicatorType.Pull, Continuous = true, MaxAttemptWaitTime = waits }).Start();
        one.CreateReplicator(new(new DatabaseEndpoint(remote)) { Type = ReplicatorType.Push, Continuous = true, MaxAttemptWaitTime = waits }).Start();
        var (acknowledged, before) = (new ConcurrentBag<string>(), StateOf(one));
        var writing = Task.WhenAll(new[] { one, two }.Select(database => OnThread(() => WriteUntilRefused(database, acknowledged))));
        await UntilAsync(() => acknowledged.Count > 20 && Postgres.Count("journal") > 0);
        Server.Stop(crashes: true);
        await writing;
        await UntilAsync(() => !node.IsReachable);
        AssertFails(DatabaseError.Busy, () => one.GetDocument("a"));
        AssertFails(DatabaseError.Busy, () => two.Save("a", Body(1)));
        AssertFails(DatabaseError.Busy, () => Node().List());

        Server.Start();
        var journal = (long)Postgres.Run("SELECT max(ordering) FROM journal")!;
        two.Save("after", Body(1));
        Assert.All(acknowledged, id => Assert.NotNull(one.GetDocument(id)));
        await UntilAsync(() => node.IsReachable && Contents(follower).SequenceEqual(Contents(one)) && Contents(remote).SequenceEqual(Contents(one)));
        await UntilAsync(() => one.Save("again", Body(Guid.NewGuid())) is not null && Postgres.Count($"journal WHERE ordering > {journal}") > 0);
        Assert.Equal(before.Source, StateOf(one).Source);
        Assert.False(one.Engine.Lost.IsCancellationRequested || two.Engine.Lost.IsCancellationRequested);
    }

    [NeedsFact(Needs.PostgresPrograms)]
    public async Task After_a_restore_feeds_close_with_4001_and_a_client_sends_what_was_lost()
    {
        Postgres = new TestPostgres((_server = new OwnPostgres()).ConnectionString);
        var (node, client) = (Node(Eager), OpenFolder());
        var (database, quiet) = (Open(node), Open(Node(Still with { Listens = false, Poll = Deadline })));
        await FillAsync(client, "kept", 5);
        await using var port = await HttpPort.StartAsync(
            new IPEndPoint(IPAddress.Loopback, 0), (context, stopping) => new SyncRoutes(new Dictionary<string, Database> { ["db"] = database }).HandleAsync(context, stopping), NullLoggerFactory.Instance);
        var configuration = new ReplicatorConfiguration(new UrlEndpoint(new Uri($"ws://{port.Address}/db")));
        await client.CreateReplicator(configuration).RunAsync().WaitAsync(Deadline);
        quiet.Save("quiet", Body(1));
        Server.Stop();
        Server.BackUp();
        Server.Start();

        await FillAsync(client, "lost", 5);
        var replicator = client.CreateReplicator(configuration with { Continuous = true, MaxAttempts = 1 });
        var running = replicator.RunAsync();
        await UntilAsync(() => replicator.Status.Activity == ReplicatorActivity.Idle && database.Count == 11);
        var seen = StateOf(database);
        Server.Stop();
        Server.Restore();
        Server.Start();
        await Cancelled(database.Engine.Lost);
        var closed = await Assert.ThrowsAsync<ReplicationException>(() => running.WaitAsync(Deadline));
        Assert.Equal((ErrorDomain.WebSocket, 4001), (closed.Domain, closed.Code));

        await database.CloseAsync();
        database = Open(node);
        for (var i = 0; i < 10; i++)
        {
            (quiet.Engine.Lost.IsCancellationRequested ? database : quiet).Save("since", Body(i));
        }

        using (var view = database.Read())
        {
            Assert.False(view.Covers(seen.Position));
            Assert.NotEqual(seen.Source, view.State.Source);
        }

        await client.CreateReplicator(configuration).RunAsync().WaitAsync(Deadline);
        Assert.Equal(12, client.Count);
        Assert.Equal(Contents(client), Contents(database));
    }

    [NeedsFact(Needs.PostgresPrograms)]
    public async Task A_database_that_is_restored_from_a_dump_knows_that_it_is_a_copy_though_no_node_saw_it_go_back()
    {
        Postgres = new TestPostgres((_server = new OwnPostgres()).ConnectionString);
        var (database, dump) = (Open(), Path.Combine(Server.Folder, "dump"));
        string[] to = ["-h", "127.0.0.1", "-p", $"{Server.Port}", "-U", "postgres", "-d", "postgres"];
        database.Save(new MutableDocument("a").SetBlob("content", new Blob("text/plain", Noise(100))));
        OwnPostgres.Run([OwnPostgres.ProgramOf("pg_dump"), .. to, "-Fc", "-n", Postgres.Schema, "-f", dump]);
        database.Save("lost", Body(1));
        var seen = StateOf(database);
        await database.CloseAsync();
        OwnPostgres.Run([OwnPostgres.ProgramOf("pg_restore"), .. to, "--clean", "--single-transaction", dump]);

        database = Open();
        database.Save("b", Body(1));
        database.PerformMaintenance(MaintenanceType.IntegrityCheck);
        using var view = database.Read();
        Assert.Equal((2, false), (database.Count, view.Covers(seen.Position)));
        Assert.NotEqual(seen.Source, view.State.Source);
    }

    private static void WriteUntilRefused(Database database, ConcurrentBag<string> acknowledged)
    {
        var error = Assert.Throws<ReplicationException>(void () =>
        {
            for (var i = 0; i < 100_000; i++)
            {
                acknowledged.Add(database.Save(Guid.NewGuid().ToString(), Body(i)).Id);
            }
        });
        Assert.True(error.Is(DatabaseError.Busy), error.ToString());
    }
}
