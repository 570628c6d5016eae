using System.Collections.Concurrent;
using System.Net;
using Npgsql;
using Replication.Client;
using Replication.Service;

namespace Replication.Clustering.Tests;

/// <summary>The SDK-style client over several nodes.</summary>
public sealed class ClientTests : NodesTest
{
    private const int Clients = 8;
    private const int Rounds = 12;

    private static readonly IRetryStrategy Once = new FailFastRetryStrategy();

    [NeedsPostgres]
    public async Task Eight_clients_lose_no_update_and_repeat_none_while_a_node_is_killed()
    {
        var first = await Own(new ProcessNode(Postgres.ConnectionString)).StartAsync();
        ProcessNode[] nodes = [first, .. await Task.WhenAll(Enumerable.Range(0, 2).Select(_ => Own(new ProcessNode(Postgres.ConnectionString, "--seed", first.Name)).StartAsync()))];
        var reader = await OpenAsync(nodes[1].Manage);
        await reader.UpsertAsync("counter", 0);
        await reader.UpsertAsync("ledger", new Ledger([]));
        var (counts, entered, halfway, doubts) = (new ConcurrentBag<ulong>(), new ConcurrentBag<string>(), new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously), 0);
        var working = Task.WhenAll(Enumerable.Range(0, Clients).Select(async client =>
        {
            var collection = await OpenAsync(string.Join(',', nodes.Select(node => node.Manage)));
            for (var round = 0; round < Rounds; round++)
            {
                _ = round == Rounds / 3 && halfway.TrySetResult();
                try
                {
                    counts.Add((await collection.Binary.IncrementAsync("counter")).Content);
                }
                catch (RequestCanceledException)
                {
                    Interlocked.Increment(ref doubts);
                }

                entered.Add(await EnterAsync(collection, $"{client}/{round}"));
            }
        }));
        await Task.WhenAny(halfway.Task, working);
        await first.DisposeAsync();
        await working;

        Assert.Equal(counts.Count, counts.Distinct().Count());
        Assert.InRange((await reader.GetAsync("counter")).ContentAs<int>(), counts.Count, counts.Count + doubts);
        Assert.Equal(entered.Order(), (await reader.GetAsync("ledger")).ContentAs<Ledger>()!.Entries.Order());
    }

    [NeedsPostgres]
    public async Task A_lock_a_user_and_an_index_hold_on_every_node()
    {
        var (first, second) = (await ManagedAsync(Postgres.ConnectionString), await ManagedAsync(Postgres.ConnectionString));
        var (here, there) = (await OpenAsync(first), await OpenAsync(second));
        var cluster = here.Scope.Bucket.Cluster;
        await cluster.Buckets.CreateBucketAsync(new Client.BucketSettings { Name = "db" });
        await here.UpsertAsync("a", new { n = 1 });
        var held = await here.GetAndLockAsync("a", TimeSpan.FromSeconds(30));
        await Assert.ThrowsAsync<DocumentLockedException>(() => there.RemoveAsync("a", options => options.RetryStrategy(Once)));
        await there.ReplaceAsync("a", new { n = 2 }, options => options.Cas(held.Cas));
        await here.QueryIndexes.CreateIndexAsync("by_n", ["n"]);
        Assert.Equal("online", Assert.Single(await there.QueryIndexes.GetAllIndexesAsync()).State);

        await cluster.Users.UpsertUserAsync(new User("ann") { Password = Node.Password, Roles = [new Role("query_select", "db")] });
        var ann = (await OpenAsync(second, "ann")).Scope;
        Assert.Equal(2, await (await ann.QueryAsync<int>("SELECT RAW n FROM _default WHERE n > 0")).SingleAsync());
        await cluster.Users.DropUserAsync("ann");
        await Assert.ThrowsAsync<AuthenticationFailureException>(() => ann.QueryAsync<int>("SELECT RAW n FROM _default"));
    }

    [NeedsPostgres]
    public async Task A_commit_that_is_cut_off_is_ambiguous_and_a_write_that_found_no_store_is_not()
    {
        using var bridge = new Drawbridge(Postgres.ConnectionString);
        var collection = await OpenAsync(await ManagedAsync(bridge.ConnectionString));
        await collection.Scope.Bucket.Cluster.Buckets.CreateBucketAsync(new Client.BucketSettings { Name = "db" });
        await collection.UpsertAsync("counter", 0);

        // Holding the databases' rows keeps the commit waiting, and lets reads pass.
        await using var holder = new NpgsqlConnection(Postgres.ConnectionString);
        await holder.OpenAsync();
        await using (await holder.BeginTransactionAsync())
        {
            await using var hold = new NpgsqlCommand("SELECT 1 FROM databases FOR UPDATE", holder);
            await using var blocked = new NpgsqlCommand("SELECT count(*) FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))", holder);
            await hold.ExecuteNonQueryAsync();
            var writing = collection.Binary.IncrementAsync("counter");
            await Eventually.EqualAsync(true, async () => (long)(await blocked.ExecuteScalarAsync())! > 0);
            bridge.Raise();
            await Assert.ThrowsAsync<DurabilityAmbiguousException>(() => writing);
        }

        await Assert.ThrowsAsync<TemporaryFailureException>(() => collection.Binary.IncrementAsync("counter", options => options.RetryStrategy(Once)));
        var retried = collection.Binary.IncrementAsync("counter");
        bridge.Lower();
        Assert.Equal(1ul, (await retried).Content);
    }

    /// <summary>Adds an entry under a CAS. After a doubt it looks whether the entry is there, which is how an app repeats such a write.</summary>
    private static async Task<string> EnterAsync(ICouchbaseCollection collection, string entry)
    {
        while (await collection.GetAsync("ledger") is var read && read.ContentAs<Ledger>()!.Entries is var entries && !entries.Contains(entry))
        {
            var failure = await Record.ExceptionAsync(() => collection.ReplaceAsync("ledger", new Ledger([.. entries, entry]), options => options.Cas(read.Cas)));
            if (failure is null)
            {
                break;
            }

            Assert.True(failure is CasMismatchException or RequestCanceledException, failure.ToString());
        }

        return entry;
    }

    private static async Task<ICouchbaseCollection> OpenAsync(string addresses, string user = "Administrator") =>
        (await (await Cluster.ConnectAsync($"http://{addresses}", new Client.ClusterOptions { KvTimeout = Eventually.Deadline }.WithCredentials(user, Node.Password))).BucketAsync("db")).DefaultCollection();

    private async Task<string> ManagedAsync(string postgres) => $"{(await StartAsync(options => options with
    {
        Postgres = postgres,
        OtherPorts = [.. options.OtherPorts, new ServiceOptions.Port("manage", new IPEndPoint(IPAddress.Loopback, 0), IsRequired: true)],
    })).Service.ManageAddress}";

    private sealed record Ledger(string[] Entries);
}
