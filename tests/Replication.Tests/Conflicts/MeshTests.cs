using System.Globalization;

namespace Replication.Tests.Conflicts;

/// <summary>REPLICATION_SEEDS sets how many seeds each case runs.</summary>
public sealed class MeshTests : ConflictTest
{
    private const int Peers = 5;

    public static TheoryData<string, bool, int> Cases
    {
        get
        {
            var seeds = int.TryParse(Environment.GetEnvironmentVariable("REPLICATION_SEEDS"), CultureInfo.InvariantCulture, out var count) ? Math.Max(count, 1) : 1;
            var cases = new TheoryData<string, bool, int>();
            foreach (var resolver in (string[])["default", "local", "remote", "merge"])
            {
                for (var i = 0; i < 2 * seeds; i++)
                {
                    cases.Add(resolver, i % 2 == 1, cases.Count);
                }
            }

            return cases;
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task Five_peers_with_random_edits_and_cut_links_converge_and_fall_silent(string resolver, bool isMesh, int seed)
    {
        var random = new Random(seed);
        var peers = await Task.WhenAll(Enumerable.Range(0, Peers).Select(i => OpenAsync($"peer{i}")));

        // Three are reached over sockets, which are reset with no warning. The others are reached in process.
        var wires = new CancellationTokenSource[3];
        for (var i = 0; i < wires.Length; i++)
        {
            var at = i;
            wires[at] = new();
            peers[at].Url = await ServeAsync(() => peers[at], () => Volatile.Read(ref wires[at]).Token);
        }

        Replicator[] links =
        [
            .. from distance in Enumerable.Range(1, isMesh ? 2 : 1)
               from i in Enumerable.Range(0, Peers)
               select peers[i].Database.CreateReplicator(With(peers[(i + distance) % Peers], Named(resolver)) with { Continuous = true }),
        ];

        // Every peer begins with content of its own, and all links start together: the surest way into a stand-off.
        await Task.WhenAll(peers.Select(peer => peer.FillAsync("d", 4, peer.Name)));
        Array.ForEach(links, link => link.Start());
        for (var step = 0; step < 40; step++)
        {
            var (link, id) = (links[random.Next(links.Length)], $"d{random.Next(4)}");
            await Task.WhenAll([.. peers.Where(_ => random.Next(3) == 0).Select(peer => EditAsync(peer, id, random.Next(8), step))]);
            await (random.Next(8) == 0 ? link.StopAsync().WaitAsync(Deadline) : Task.Run(() => link.Start()));
            await (random.Next(6) == 0 ? Interlocked.Exchange(ref wires[random.Next(wires.Length)], new()).CancelAsync() : Task.CompletedTask);
        }

        Array.ForEach(links, link => link.Start());
        await EventuallyAsync(IsAtRest, Describe);

        // Whatever was still on its way has arrived once a later write has been to every peer. Then nothing else may be written.
        var agreed = peers[0].Contents();
        await peers[0].SaveAsync("~last", 1);
        await EventuallyAsync(IsAtRest, Describe);
        await Task.WhenAll(links.Select(link => link.StopAsync())).WaitAsync(Deadline);
        Assert.Equal(agreed, peers[0].Contents().SkipLast(1));
        InStep(peers);

        bool IsAtRest() =>
            links.All(link => link.Status is { Activity: ReplicatorActivity.Idle, Failed: 0 }) && peers.All(peer => peer.Contents().SequenceEqual(peers[0].Contents()));

        string Describe() => string.Join('\n', [
            .. peers.SelectMany(peer => peer.Contents().Select(line => $"{peer}: {line}")),
            .. links.Select((link, i) => $"link {i}: {link.Status.Activity}, {link.Status.Pulled} pulled. {link.Status.Error?.Message}"),
            .. links.SelectMany((link, i) => link.GetRejectedRevisions().Select(each => $"link {i}: {each.DocumentId} {each.RevisionId} {each.Error.Message}"))]);
    }

    private static async Task EditAsync(Node peer, string id, int kind, int value) => await (kind == 0
        ? (Task)peer.Documents.DeleteAsync(id)
        : peer.Documents.SaveAsync((peer.Documents[id]?.ToMutable() ?? new MutableDocument(id)).SetValue(kind < 3 ? "v" : peer.Name, value)));
}
