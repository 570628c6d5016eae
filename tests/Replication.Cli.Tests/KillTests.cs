using System.Globalization;
using Xunit.Abstractions;
using static Replication.Cli.Tests.Docs;

namespace Replication.Cli.Tests;

/// <summary>The kills are shared between two pairs of folders, which run side by side.</summary>
public abstract class KillTests(ITestOutputHelper log, int half) : Workspace
{
    private const int NewDocuments = 400;

    private static readonly int Kills = int.Parse(Environment.GetEnvironmentVariable("REPLICATION_KILLS") ?? "8", CultureInfo.InvariantCulture);

    private readonly Random _random = new(9 + half);
    private readonly Ledger _ledger = new();
    private readonly HashSet<string> _written = [];
    private Dictionary<string, DocumentRecord> _onClient = [];

    private Folder Client => FolderOf("client");

    private Folder Demo => FolderOf("demo");

    [Fact]
    public async Task Killing_either_side_of_a_sync_loses_nothing_that_was_acknowledged()
    {
        var proxy = Own(new Proxy());
        await EditAsync(0, "both");
        await SyncToTheEndAsync(proxy);
        _onClient = await Client.ReadAsync();
        for (var round = half * Kills / 2; round < (half + 1) * Kills / 2; round++)
        {
            // Six rounds pair each direction with each victim.
            var (direction, killsServer) = (((string[])["both", "--push", "--pull"])[round % 3], round % 2 == 0);
            await EditAsync(round + 1, direction);
            await AssertResumesAsync(() => KillAsync(proxy, direction, killsServer), pulls: direction != "--push");

            var onServer = await Demo.ReadAsync();
            _onClient = await Client.ReadAsync();
            Assert.DoesNotContain(_ledger.OnServer, revision => !Holds(onServer, revision));
            Assert.DoesNotContain(_ledger.OnClient, revision => !Holds(_onClient, revision));
        }

        await AssertResumesAsync(() => SyncToTheEndAsync(proxy), pulls: true);
        await AssertExportsEqualAsync("client", "demo");
        Assert.True(_written.SetEquals((await Demo.ReadAsync()).Keys) && _written.SetEquals((await Client.ReadAsync()).Keys), "Some documents are missing.");
        Assert.True(_ledger.OnServer.Count >= NewDocuments && _ledger.OnClient.Count >= NewDocuments, "The proxy missed the acknowledgements.");
    }

    private static bool Holds(Dictionary<string, DocumentRecord> documents, (string Id, string Revision) revision) =>
        documents.TryGetValue(revision.Id, out var document) && document.Tree.Contains(RevisionId.Parse(revision.Revision));

    /// <summary>Gives each sending side new documents and a blob, and edits and deletions that clash with the other side's.</summary>
    private async Task EditAsync(int round, string direction)
    {
        foreach (var folder in (Folder[])[.. direction == "--pull" ? [] : (Folder[])[Client], .. direction == "--push" ? [] : (Folder[])[Demo]])
        {
            var prefix = $"round{round}-{Path.GetFileName(folder.Path)}-";
            var text = Convert.ToBase64String(Noise(600, _random.Next()));

            // The contested documents change every few rounds, before pruning could drop a revision that was acknowledged.
            var shared = Enumerable.Range(0, 20).Select(_ => $"shared{round / 6}-{_random.Next(60)}").ToList();
            await folder.WriteBlobAsync($"{prefix}blob", Noise(_random.Next(400_000), _random.Next()));
            await folder.WriteAsync([.. shared.Select(id => Put(id, prefix)), Delete(shared[0]), .. Many(prefix, NewDocuments, text)]);
            _written.UnionWith([$"{prefix}blob", .. shared, .. Enumerable.Range(0, NewDocuments).Select(i => $"{prefix}{i}")]);
        }
    }

    private async Task AssertResumesAsync(Func<Task> sync, bool pulls)
    {
        var (start, subscriptions) = (_ledger.Checkpoint, _ledger.Subscriptions);
        _ledger.Proposed.Clear();

        await sync();

        Assert.True(!pulls || _ledger.Subscriptions == subscriptions || _ledger.Since >= start.Remote, $"The pull began at {_ledger.Since}, before {start.Remote}.");
        Assert.DoesNotContain(_ledger.Proposed, id => !id.StartsWith("shared", StringComparison.Ordinal) && _onClient.GetValueOrDefault(id)?.Sequence <= start.Local);
        Assert.Empty(_ledger.Repeats);
    }

    private async Task SyncToTheEndAsync(Proxy proxy)
    {
        (proxy.Target, proxy.Listener) = (await ServeAsync(), _ledger.HearAsync);
        await SyncAsync("client", proxy.Url);
        (await proxy.StopTargetAsync()).Expect(0);
        await proxy.DrainAsync();
    }

    /// <summary>Kills the victim as a chosen message reaches the proxy, and then checks both folders.</summary>
    private async Task KillAsync(Proxy proxy, string direction, bool killsServer)
    {
        var (moment, isCounted, left) = ChooseMoment(direction);
        log.WriteLine($"{direction}: killing the {(killsServer ? "server" : "client")} at {moment} {left}, from the checkpoint {_ledger.Checkpoint}");
        var started = new TaskCompletionSource<Child>();
        var killed = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        proxy.Target = await ServeAsync();
        proxy.Listener = async crossing =>
        {
            await _ledger.HearAsync(crossing);
            if (isCounted(crossing) && --left == 0)
            {
                await (killsServer ? proxy.StopTargetAsync(Signals.Kill) : (await started.Task).StopAsync(Signals.Kill));
                killed.SetResult();
            }
        };
        var client = Start(["sync", "client", proxy.Url, .. direction == "both" ? [] : (string[])[direction]]);
        started.SetResult(client);
        var ending = client.EndAsync();
        await Task.WhenAny(killed.Task, ending);
        Assert.True(left <= 0, $"The sync ended before its moment: {(ending.IsCompleted ? await ending : null)}");
        await killed.Task;

        await Task.WhenAll(
            CheckAsync("demo", killsServer ? Task.CompletedTask : proxy.StopTargetAsync()),
            CheckAsync("client", ending));
        (await ending).Expect(killsServer ? 1 : 128 + Signals.Kill);
        await proxy.DrainAsync();
    }

    private async Task CheckAsync(string folder, Task closed)
    {
        await closed;
        Assert.StartsWith("ok: ", (await SucceedAsync("check", folder)).Output, StringComparison.Ordinal);
    }

    /// <summary>A moment that every sync of a round reaches before it is done.</summary>
    private (string Name, Func<Crossing, bool> IsCounted, int Count) ChooseMoment(string direction) => _random.Next(6) switch
    {
        0 => ("checkpoint", crossing => crossing is { Profile: "setCheckpoint", Reply: null }, 1),
        1 => ("blob", crossing => crossing is { Profile: "getAttachment", Reply: not null }, 1),
        < 4 when direction != "--pull" => ("acknowledgement", crossing => crossing is { Profile: "rev", IsAcknowledgement: true }, _random.Next(1, NewDocuments)),
        _ => ("revision", crossing => crossing is { Profile: "rev", Reply: null }, _random.Next(1, direction == "both" ? 2 * NewDocuments : NewDocuments)),
    };

    public sealed class FirstHalf(ITestOutputHelper log) : KillTests(log, 0);

    public sealed class SecondHalf(ITestOutputHelper log) : KillTests(log, 1);
}
