using System.Runtime.CompilerServices;
using System.Threading.Channels;
using Replication.Tests.Queries;

namespace Replication.Tests.LiveQueries;

public sealed class LiveQueryTests : QueryTest
{
    private const string ById = "SELECT META().id FROM _ ORDER BY META().id";

    [Theory]
    [InlineData("purge")]
    [InlineData("delete and purge")]
    [InlineData("expire")]
    [InlineData("time to live")]
    public async Task Listeners_with_and_without_a_limit_lose_a_document_that_is_purged(string way)
    {
        var database = Open();
        database.Save("a", "{}");
        Clock.Advance(TimeSpan.FromMinutes(1));
        database.Save("b", "{}");
        Heard[] listeners = [new(database.CreateQuery(ById)), new(database.CreateQuery($"{ById} LIMIT 1"))];
        Assert.Equal(["a b", "a"], await Task.WhenAll(listeners.Select(listener => listener.NextAsync())));

        Action remove = way switch
        {
            "purge" => () => database.Purge("a"),
            "delete and purge" => () => database.InBatch(() => _ = (database.DefaultCollection.Delete("a"), database.Purge("a"))),
            "expire" => () => database.SetDocumentExpiration("a", Clock.GetUtcNow().AddSeconds(20)),
            _ => () => database.DefaultCollection.SetTimeToLive(TimeSpan.FromSeconds(80)),
        };
        remove();
        Clock.Advance(TimeSpan.FromSeconds(30));

        Assert.Equal(["b", "b"], await Task.WhenAll(listeners.Select(listener => listener.NextAsync())));
        Assert.Equal("b", Column(database, ById));
    }

    [Fact]
    public async Task A_listener_that_is_busy_through_a_burst_gets_one_call_for_all_of_it_and_holds_up_no_writer()
    {
        var (database, release, counts) = (Open(), Signal<bool>(), Channel.CreateUnbounded<int>());
        using var token = database.CreateQuery("SELECT COUNT(*) FROM _").AddChangeListener(async change =>
        {
            counts.Writer.TryWrite(change.Results[0].GetInt(0));
            await release.Task;
        });
        Assert.Equal(0, await counts.Reader.ReadAsync().AsTask().WaitAsync(Deadline));

        Enumerable.Range(0, 20).ToList().ForEach(i => database.Save(Doc($"one{i}")));
        Fill(database, 5000);
        release.SetResult(true);

        Assert.Equal(5020, await counts.Reader.ReadAsync().AsTask().WaitAsync(Deadline));
    }

    [Fact]
    public async Task Every_result_is_one_committed_state_and_the_last_is_the_final_one()
    {
        var database = Open();
        var (other, stream) = (Open(), database.CreateQuery("SELECT SUM(v), MAX(v) FROM _").WatchChangesAsync());
        var writing = OnThreadAsync(() => Enumerable.Range(1, 60).ToList().ForEach(i => other.InBatch(() => _ = (other.Save(Doc("a", i)), other.Save(Doc("b", -i))))));

        var seen = await stream.Select(change => (Sum: change.Results[0].GetInt(0), Most: change.Results[0].GetInt(1))).TakeWhile(row => row.Most < 60).ToListAsync().AsTask().WaitAsync(Deadline);
        await writing;

        Assert.All(seen, row => Assert.Equal(0, row.Sum));
        Assert.Equal(seen.Distinct().Order(), seen);
    }

    [Fact]
    public async Task It_follows_a_changed_parameter_and_a_new_set_and_reports_one_that_is_missing()
    {
        var database = Open();
        Fill(database, 5);
        var query = database.CreateQuery("SELECT n FROM _ WHERE n >= $least ORDER BY n");
        var (heard, first) = (new Heard(query), query.Parameters);
        Assert.Equal("InvalidQueryParameter", await heard.NextAsync());

        first.SetInt("least", 3);
        Assert.Equal("3 4", await heard.NextAsync());
        query.Parameters = new Parameters().SetInt("least", 4);
        Assert.Equal("4", await heard.NextAsync());
        first.SetInt("least", 0);
        query.Parameters.SetInt("least", 2);
        Assert.Equal("2 3 4", await heard.NextAsync());
        database.Save("late", """{"n":2}""");
        Assert.Equal("2 2 3 4", await heard.NextAsync());
    }

    [Fact]
    public async Task New_parameters_or_a_closing_end_a_run_that_would_never_end()
    {
        var node = await OpenAsync();
        Fill(node.Database, 300);
        var query = node.Database.CreateQuery("SELECT COUNT(*) FROM _ a CROSS JOIN _ b CROSS JOIN _ c CROSS JOIN _ d CROSS JOIN _ e WHERE $endless");
        await using var changes = query.WatchChangesAsync().GetAsyncEnumerator();

        var next = await BeginAsync();
        query.Parameters.SetBoolean("endless", false);
        Assert.True(await next.WaitAsync(Deadline));
        Assert.Equal(0, changes.Current.Results[0].GetInt(0));

        next = await BeginAsync();
        await node.CloseAsync();
        Assert.False(await next.WaitAsync(Deadline));

        async Task<Task<bool>> BeginAsync()
        {
            query.Parameters.SetBoolean("endless", true);
            var (before, running) = (node.Store.RowsRead, changes.MoveNextAsync().AsTask());
            await EventuallyAsync(() => node.Store.RowsRead > before + 1000);
            return running;
        }
    }

    [Fact]
    public async Task It_reports_a_deleted_index_or_collection_and_recovers_when_that_is_back()
    {
        var database = Open();
        Create("{'t':'tea'}");
        var heard = new Heard(database.CreateQuery("SELECT t FROM notes WHERE MATCH(i, 'tea')"));
        Assert.Equal("tea", await heard.NextAsync());

        database.GetCollection("notes")!.DeleteIndex("i");
        Assert.Equal("MissingIndex", await heard.NextAsync());
        Assert.Equal(heard.Last!.Error!.Message, Refused(() => heard.Last.Results, DatabaseError.MissingIndex));
        database.DeleteCollection("notes");
        Assert.Equal("NotFound", await heard.NextAsync());
        database.CreateCollection("notes");
        Assert.Equal("MissingIndex", await heard.NextAsync());
        Create("{'t':'tea'}");
        Assert.Equal("tea", await heard.NextAsync());
        Put(database.GetCollection("notes")!, "{'t':'green tea'}");
        Assert.Equal("green tea", await heard.NextAsync());

        void Create(string body)
        {
            Put(database.CreateCollection("notes"), body);
            database.GetCollection("notes")!.CreateIndex("i", new FullTextIndexConfiguration("t"));
        }
    }

    [Fact]
    public async Task A_stream_that_is_read_within_a_batch_gives_only_what_is_committed()
    {
        var database = Open();
        await using var changes = database.CreateQuery(ById).WatchChangesAsync().GetAsyncEnumerator();
        await database.InBatchAsync(async () =>
        {
            database.Save("a", "{}");
            Assert.True(await changes.MoveNextAsync().AsTask().WaitAsync(Deadline));
            Assert.Empty(changes.Current.Results);
        });

        Assert.True(await changes.MoveNextAsync().AsTask().WaitAsync(Deadline));
        Assert.Single(changes.Current.Results);
    }

    [Fact]
    public async Task A_commit_that_failed_but_landed_and_a_pull_are_both_heard_of()
    {
        var (node, server) = await OpenPairAsync(Transport.InProcess);
        var heard = new Heard(node.Database.CreateQuery(ById));
        Assert.Equal("", await heard.NextAsync());
        node.Store.FailNextCommit(lands: true);
        Fails(DatabaseError.IOError, () => node.Database.Save("a", "{}"));
        Assert.Equal("a", await heard.NextAsync());

        await server.SaveAsync("b", 1);
        await node.SyncAsync(server);
        Assert.Equal("a b", await heard.NextAsync());
    }

    [Fact]
    public async Task A_listener_that_throws_goes_on_and_one_that_is_removed_does_not()
    {
        var (database, calls, removed) = (Open(), Channel.CreateUnbounded<int>(), Signal<ListenerToken>());
        var query = database.CreateQuery(ById);
        removed.SetResult(query.AddChangeListener(async change =>
        {
            if (change.Results.Count > 0)
            {
                (await removed.Task).Remove();
            }

            calls.Writer.TryWrite(change.Results.Count);
            throw new InvalidOperationException("The app's own fault.");
        }));
        Assert.Equal(0, await calls.Reader.ReadAsync().AsTask().WaitAsync(Deadline));
        database.Save("a", "{}");
        Assert.Equal(1, await calls.Reader.ReadAsync().AsTask().WaitAsync(Deadline));

        var witness = new Heard(query);
        Assert.Equal("a", await witness.NextAsync());
        database.Save("b", "{}");
        Assert.Equal(("a b", 0), (await witness.NextAsync(), calls.Reader.Count));
    }

    [Fact]
    public async Task Cancelling_fails_a_stream_and_closing_ends_only_those_of_its_own_handle()
    {
        var (database, other) = (Open(), Open());
        using var cancellation = new CancellationTokenSource();
        var query = database.CreateQuery(ById);
        var (cancelled, closed, heard) = (query.WatchChangesAsync(cancellation.Token).ToListAsync().AsTask(), query.WatchChangesAsync().ToListAsync().AsTask(), new Heard(other.CreateQuery(ById)));
        Assert.Equal("", await heard.NextAsync());

        await cancellation.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => cancelled.WaitAsync(Deadline));
        await database.CloseAsync();
        other.Save("a", "{}");

        Assert.All(await closed.WaitAsync(Deadline), change => Assert.Empty(change.Results));
        Assert.Equal("a", await heard.NextAsync());
        Refused(() => query.WatchChangesAsync(), DatabaseError.NotOpen);
        Refused(() => query.AddChangeListener(_ => { }), DatabaseError.NotOpen);
    }

    [Fact]
    public async Task Neither_the_database_nor_shared_parameters_keep_a_query_whose_stream_has_ended()
    {
        var (database, shared) = (Open(), new Parameters());
        var query = await WatchOnceAsync(database, shared);
        await EventuallyAsync(() =>
        {
            GC.Collect();
            return !query.IsAlive;
        });
        GC.KeepAlive((database, shared));
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task A_database_closes_or_is_deleted_while_replicators_are_busy_and_a_live_query_is_in_its_callback(bool deletes, bool fromCallback)
    {
        var (database, server, entered, ended, left) = (Open(), Open("server"), Signal<bool>(), Signal<bool>(), Signal<bool>());
        Fill(server, 3000);
        var url = await ServeAsync(() => throw new InvalidOperationException("The server is broken."));
        var replicators = Array.ConvertAll<ReplicatorEndpoint, Replicator>([new UrlEndpoint(url), new DatabaseEndpoint(server)], target => database.CreateReplicator(new(target) { Continuous = true }));
        var (end, calls) = (deletes ? database.Delete : (Action)database.Close, 0);
        database.CreateQuery(ById).AddChangeListener(change =>
        {
            if (change.Results.Count > 0 && Interlocked.Increment(ref calls) == 1)
            {
                entered.SetResult(true);
                (fromCallback ? end : () => ended.Task.Wait(Deadline))();
                left.SetResult(change.Results[0].GetString(0) is not null);
            }
        });

        Array.ForEach(replicators, replicator => replicator.Start());
        await entered.Task.WaitAsync(Deadline);
        await (fromCallback ? Task.CompletedTask : OnThreadAsync(end));
        ended.SetResult(true);

        Assert.True(await left.Task.WaitAsync(Deadline));
        Assert.Equal(!deletes, TestStore.Server is { } shared ? shared.Find(database.Name) is not null : Database.Exists(database.Path));
        await SyncAsync(database = Open(), server);
        Assert.Equal((3000, 1), (database.Count, calls));
        Intact(database);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static async Task<WeakReference> WatchOnceAsync(Database database, Parameters parameters)
    {
        var query = database.CreateQuery(ById);
        query.Parameters = parameters;
        Assert.Same(query, (await query.WatchChangesAsync().FirstAsync().AsTask().WaitAsync(Deadline)).Query);
        return new WeakReference(query);
    }

    /// <summary>A listener's calls, each as its first column or the name of its error. It ends with its database.</summary>
    private sealed class Heard
    {
        private readonly Channel<QueryChange> _changes = Channel.CreateUnbounded<QueryChange>();

        public Heard(Query query) => query.AddChangeListener(change => _changes.Writer.TryWrite(change));

        public QueryChange? Last { get; private set; }

        public async Task<string> NextAsync()
        {
            Last = await _changes.Reader.ReadAsync().AsTask().WaitAsync(Deadline);
            return Last.Error is { } error ? ((DatabaseError)error.Code).ToString() : string.Join(' ', Last.Results.Select(row => row[0].String ?? row[0].ToJson()));
        }
    }
}
