using System.Collections.Concurrent;
using System.Globalization;
using Replication.Protocol;
using Replication.Storage;
using Xunit.Abstractions;

namespace Replication.Cli.Tests;

/// <summary>
/// A first pull onto a disk that is slower than the network. The client runs in this process, so that its disk can be slowed, and
/// it dies by losing that disk: the commit under way and all that waits are lost, and no last checkpoint is saved.
/// </summary>
public sealed class BigPullTests(ITestOutputHelper log) : Workspace
{
    private const int LargeDocuments = 120;
    private const int LargeBytes = 500_000;
    private const int SmallBytes = 1_000;
    private const int QuietRoundTrips = 30;

    /// <summary>What may wait for a commit, that commit, and what was read last.</summary>
    private const long Bound = 3L * Tuning.UncommittedBytes;

    /// <summary>Rows that may be announced again: a few windows, and what is stored between two checkpoints.</summary>
    private const int Nearby = 30_000;

    private static readonly int Count = int.Parse(Environment.GetEnvironmentVariable("REPLICATION_BIG_PULL") ?? "3000", CultureInfo.InvariantCulture);
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = Child.Deadline };

    [Fact]
    public async Task A_big_first_pull_holds_little_unsaved_lets_reads_through_and_resumes_after_each_death()
    {
        foreach (var chunk in Enumerable.Range(0, Count).Chunk(10_000))
        {
            await FolderOf("demo").WriteAsync(chunk.Select(i => Docs.Put($"d{i}", new string('x', i % (Count / LargeDocuments) == 0 ? LargeBytes : SmallBytes))));
        }

        var ledger = new Ledger();
        var proxy = Own(new Proxy { Target = await ServeAsync(), Listener = ledger.HearAsync });
        var stored = 0L;

        // A death comes after a tenth of the bytes, so that each life has work however large the commits happen to be.
        var tenth = (((long)LargeDocuments * LargeBytes) + ((long)Count * SmallBytes)) / 10;
        foreach (var diesAfter in (long?[])[tenth, tenth, null])
        {
            var (before, checkpoint) = (stored, ledger.Checkpoint.Remote);

            (stored, var peak) = await PullAsync(proxy, diesAfter);
            await proxy.DrainAsync();

            log.WriteLine($"From {ledger.Since}, with {before} stored, to {stored} of {Count}. At most {peak} bytes were unsaved.");
            Assert.InRange(peak, 1, Bound);

            // The server gave each document a second sequence when it first ran its sync function.
            Assert.InRange(ledger.Since, Math.Max(checkpoint, before > Nearby ? Count + before - Nearby : 0), long.MaxValue);
        }

        Assert.Equal(Count, stored);
        await SucceedAsync("verify", "client", proxy.Url);
    }

    /// <summary>Makes the disk slower than the network on any machine: it waits until several round trips have brought nothing.</summary>
    private static void AwaitLull(Server server, Func<int> received)
    {
        for (var quiet = 0; quiet < QuietRoundTrips;)
        {
            var before = received();
            using var request = new HttpRequestMessage(HttpMethod.Get, $"http://127.0.0.1:{server.Port}/_ping");
            using var response = Http.Send(request);
            quiet = received() == before ? quiet + 1 : 0;
        }
    }

    private async Task<(long Stored, long Peak)> PullAsync(Proxy proxy, long? diesAfter)
    {
        var (unsaved, saved, peak, repeats) = (new ConcurrentDictionary<string, long>(), 0L, 0L, 0);
        Collection? documents = null;
        await using var host = DatabaseHost.Create();
        var database = await host.OpenAsync(PathOf("client"), new DatabaseConfiguration { WrapStore = store => new SlowStore(store, BeforeWrite) });
        documents = database.DefaultCollection;
        var replicator = database.CreateReplicator(new(new UrlEndpoint(new Uri(proxy.Url))) { MaxAttempts = 0, Collections = [new(documents) { PullFilter = Receive }] });

        var error = await Record.ExceptionAsync(() => replicator.RunAsync().WaitAsync(Child.Deadline * Math.Max(1, Count / 10_000)));

        Assert.Equal((diesAfter is null ? null : "The disk is gone.", 0), (error?.Message, repeats));
        return (documents.Count, peak);

        bool Receive(Document document, DocumentFlags flags)
        {
            repeats += documents.GetDocument(document.Id) is null ? 0 : 1;
            return unsaved.TryAdd(document.Id, document.GetString("v")!.Length);
        }

        // The writer is held here, so these reads also show that readers do not wait for it.
        void BeforeWrite()
        {
            if (documents is null || documents.Database.IsClosed)
            {
                return;
            }

            saved += unsaved.Keys.Where(id => documents.GetDocument(id) is not null).Sum(id => unsaved.TryRemove(id, out var bytes) ? bytes : 0);
            AwaitLull(proxy.Target!, () => unsaved.Count);
            peak = Math.Max(peak, unsaved.Values.Sum());
            _ = saved >= diesAfter ? throw new ReplicationException(DatabaseError.IOError, "The disk is gone.") : 0;
        }
    }

    private sealed class SlowStore(IStore inner, Action beforeWrite) : IStore
    {
        public IReadView Read() => inner.Read();

        public IWriteTransaction BeginWrite()
        {
            beforeWrite();
            return inner.BeginWrite();
        }

        public IReadOnlyList<string> Check(CancellationToken cancellationToken) => inner.Check(cancellationToken);

        public void Dispose() => inner.Dispose();
    }
}
