using Replication.Service;
using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.PostgreSql.Tests;

public sealed class MigrationTests : ServersTest
{
    [NeedsPostgresTheory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_moved_server_keeps_everything_and_its_clients_go_on_from_their_checkpoints(bool isEncrypted)
    {
        var (key, client) = (isEncrypted ? new EncryptionKey(new byte[32]) : null, OpenFolder());
        var service = await StartAsync(new() { EncryptionKey = key }, password: null);
        var (password, address) = (service.NewAdministratorPassword!, service.PublicAddress);
        await SendAsync(service, "PUT /db/", """{"sync":"function (doc) { channel('all'); }"}""", password);
        await SendAsync(service, "PUT /db/_user/ann", """{"password":"password","admin_channels":["all"]}""", password);
        var cookie = $"SyncGatewaySession={Json(await SendAsync(service, "POST /db/_session", """{"name":"ann"}""", password))["session_id"]}";
        Assert.True(!isEncrypted || await service.Registry!.Settings.TrySaveAsync("note", Bytes("kept"), 0));
        await FillAsync(client, "d", 30);
        client.Save(new MutableDocument("photo").SetBlob("content", new Blob("image/png", Noise(600_000))));
        var configuration = new ReplicatorConfiguration(new UrlEndpoint(new Uri($"ws://{address}/db"))) { Authenticator = new BasicAuthenticator("ann", "password") };
        for (var run = 0; run < 2; run++)
        {
            await client.CreateReplicator(configuration).RunAsync().WaitAsync(Deadline);
        }

        var feed = await SendAsync(service, "GET /db/_changes", cookie: cookie);
        await service.DisposeAsync();

        var moved = Assert.Single(new Migration(PathOf("data"), Node(), key).Run(default));
        Assert.Equal(("db", 31, 1, isEncrypted), (moved.Name, moved.Documents, moved.Blobs, moved.WasEncrypted));
        await using var node = await StartAsync(new() { Shared = Node() }, password: null, address);
        Assert.Equal(feed, await SendAsync(node, "GET /db/_changes", cookie: cookie));
        Assert.Contains("channel('all')", await SendAsync(node, "GET /db/_config/sync", password: password), StringComparison.Ordinal);
        Assert.Equal(isEncrypted ? "kept" : null, node.Registry!.Settings.Find("note") is { } note ? Text(note.Value) : null);
        node.Registry.Find("db")!.Database.PerformMaintenance(MaintenanceType.IntegrityCheck);

        // A sync that finds its checkpoint, and nothing new, writes nothing.
        var position = StateOf(client).Position;
        await client.CreateReplicator(configuration).RunAsync().WaitAsync(Deadline);
        Assert.Equal(position, StateOf(client).Position);
        Assert.True(Assert.Single(new Migration(PathOf("data"), Node(), key).Run(default)).WasThere);
    }

    [NeedsPostgres]
    public async Task What_was_imported_after_the_servers_last_run_is_routed_once_it_has_moved()
    {
        var service = await StartAsync(new(), password: null);
        var password = service.NewAdministratorPassword!;
        await SendAsync(service, "PUT /db/", """{"sync":"function (doc) { channel('all'); }"}""", password);
        await service.DisposeAsync();
        await using (var folder = OpenFolder("data/db"))
        {
            folder.Save("imported", Body(1));
        }

        new Migration(PathOf("data"), Node(), key: null).Run(default);
        await using var node = await StartAsync(new() { Shared = Node() }, password: null);

        Assert.Contains("imported", await SendAsync(node, "GET /db/_changes?feed=longpoll&filter=sync_gateway/bychannel&channels=all", password: password), StringComparison.Ordinal);
        await using var other = await StartAsync(new() { Shared = Node() }, password: null);
        Assert.Equal((await node.Registry!.FindAsync("db"))!.Started, other.Registry!.Find("db")!.Started);
    }

    [NeedsPostgres]
    public async Task A_moved_database_has_its_journal_and_offers_its_remote_nothing_again()
    {
        var (folder, remote) = (OpenFolder("data/db"), OpenFolder("remote"));
        await FillAsync(folder, "d", 30);
        await SyncAsync(folder, remote, ReplicatorType.Push);
        await folder.CloseAsync();
        new Migration(PathOf("data"), Node(), key: null).Run(default);
        var events = Postgres.Count("journal");
        Assert.NotEqual(0, events);

        var moved = Open();
        moved.Save("new", Body(1));
        Assert.Equal(1, (await SyncAsync(moved, remote, ReplicatorType.Push)).Pushed);
        Assert.Equal((Postgres.Count("journal"), true), (Postgres.Run("SELECT max(sequence_number) FROM journal"), Postgres.Count("journal") > events));
    }

    [NeedsPostgresTheory]
    [InlineData("copying two", false)]
    [InlineData("verifying two", true)]
    [InlineData("finishing", true)]
    public async Task An_interrupted_move_shows_nothing_and_the_next_leaves_no_trace_of_it(string step, bool dies)
    {
        await MakeFoldersAsync();
        using var stopping = new CancellationTokenSource();
        var first = Node();
        var migration = new Migration(PathOf("data"), first, key: null) { OnStep = next => (next != step ? null : dies ? (Action)Die : stopping.Cancel)?.Invoke() };
        Assert.NotNull(Record.Exception(() => migration.Run(stopping.Token)));
        var second = Node();
        Assert.Empty(second.List());
        Assert.Equal(["one", "two"], new Migration(PathOf("data"), second, key: null).Run(default).Select(database => database.Name));
        await UntilAsync(() => Postgres.Count("databases") == 2);
        Assert.Equal((10, 2), (Open(second, "two").Count, Postgres.Run("SELECT count(DISTINCT database) FROM rows") is long count ? (int)count : 0));

        void Die()
        {
            first.Dispose();
            Postgres.EndSessions();
        }
    }

    [NeedsPostgres]
    public async Task A_copy_that_differs_is_found_out_and_never_shown()
    {
        await MakeFoldersAsync();
        var migration = new Migration(PathOf("data"), Node(), key: null)
        {
            OnStep = step => _ = step == "verifying two" ? Postgres.Run("UPDATE rows SET value = value || 'x' WHERE get_byte(key, 0) = 16") : null,
        };
        AssertFails(DatabaseError.CorruptData, () => migration.Run(default));
        Assert.Empty(Node().List());
    }

    [NeedsPostgres]
    public async Task What_cannot_be_moved_whole_is_refused_with_its_cause()
    {
        var node = Node();
        AssertFails(DatabaseError.NotFound, () => Move());
        await MakeFoldersAsync();
        AssertFails(DatabaseError.NotFound, () => Move("three"));
        Assert.Throws<ReplicationException>(() => new Migration(PathOf("data"), node, new EncryptionKey(new byte[32])).Run(default));
        await using (OpenFolder("data/two"))
        {
            Assert.Contains("in use", AssertFails(DatabaseError.Busy, () => Move()), StringComparison.Ordinal);
        }

        using (new Arrivals(Node()))
        {
            Assert.Contains("under way", AssertFails(DatabaseError.Busy, () => Move()), StringComparison.Ordinal);
        }

        node.Create("two");
        AssertFails(DatabaseError.Conflict, () => Move());
        Assert.Equal("two", Assert.Single(node.List()).Name);

        Move("one");
        await using (var later = OpenFolder("data/one"))
        {
            later.Save("late", Body(1));
        }

        Assert.Contains("latest writes", AssertFails(DatabaseError.Conflict, () => Move("one")), StringComparison.Ordinal);

        void Move(params string[] names) => new Migration(PathOf("data"), node, key: null) { Names = names.Length > 0 ? names : null }.Run(default);
    }

    private async Task MakeFoldersAsync()
    {
        foreach (var name in (string[])["one", "two"])
        {
            await using var database = OpenFolder($"data/{name}");
            await FillAsync(database, "d", 10);
        }
    }
}
