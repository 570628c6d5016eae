using System.Collections.Concurrent;
using System.Globalization;
using System.Text.Json.Nodes;

namespace Replication.Clustering.Tests;

/// <summary>REST clients that write through every node and follow the feed, retry as clients do, and remember what they were told.</summary>
internal sealed class Traffic : IAsyncDisposable
{
    /// <summary>Stands for the status of a request that got no reply.</summary>
    public const int NoReply = 0;

    private const string Counter = "counter";

    private readonly CancellationTokenSource _stopWriting = new();
    private readonly CancellationTokenSource _stopFollowing = new();
    private readonly ConcurrentDictionary<(Node Node, int Status), int> _replies = new();
    private readonly ConcurrentDictionary<Node, int[]> _excuses = new();
    private readonly ConcurrentQueue<string> _surprises = new();
    private readonly ConcurrentQueue<string> _acknowledged = new();
    private readonly ConcurrentQueue<string> _counts = new();
    private readonly ConcurrentQueue<JsonNode>[] _feeds;
    private readonly Node[] _nodes;
    private readonly Task _writing;
    private readonly Task _following;

    /// <summary>Each node has a follower of its own, and one more takes its position from node to node.</summary>
    public Traffic(Node[] nodes)
    {
        Node[][] routes = [nodes, .. nodes.Select(node => new[] { node })];
        (_nodes, _feeds) = (nodes, Array.ConvertAll(routes, _ => new ConcurrentQueue<JsonNode>()));
        _writing = Task.WhenAll(nodes.Select(node => Task.Run(() => WriteAsync(node))).Concat(nodes.Select(node => Task.Run(() => CountAsync(node)))));
        _following = Task.WhenAll(routes.Select((route, n) => Task.Run(() => FollowAsync(route, _feeds[n]))));
    }

    public IReadOnlyCollection<string> Acknowledged => _acknowledged;

    /// <summary>Names the failures that a node's clients may meet from now on. Any other fails the test.</summary>
    public void Excuse(Node node, params int[] statuses) => _excuses[node] = statuses;

    /// <summary>Waits until each of these nodes has given its writer the status so many more times.</summary>
    public Task AwaitAsync(int status, int times, IEnumerable<Node> nodes) => Task.WhenAll(nodes.Select(node =>
    {
        var wanted = _replies.GetValueOrDefault((node, status)) + times;
        return Eventually.HoldsAsync(() => Task.FromResult(Checked(_replies.GetValueOrDefault((node, status)))), count => count >= wanted, $"{wanted} times {status} from {node.Name}");
    }));

    /// <summary>Waits until every follower has every write that is acknowledged by now.</summary>
    public Task CatchUpAsync()
    {
        string[] wanted = [.. _acknowledged];
        return Task.WhenAll(_feeds.Select(feed => Eventually.EqualAsync("", () => Task.FromResult(Checked(string.Join(' ', wanted.Except(feed.Select(IdOf))))))));
    }

    /// <summary>Ends the writes, and holds every node and every feed against what was acknowledged.</summary>
    public async Task VerifyAsync()
    {
        await _stopWriting.CancelAsync();
        await _writing;
        await CatchUpAsync();
        foreach (var rows in _feeds.Select(feed => feed.ToList()))
        {
            Assert.Distinct(rows.Select(IdOf).Where(id => id != Counter));
            Assert.Equal(rows.Select(row => (long)row["seq"]!).Distinct().Order(), rows.Select(row => (long)row["seq"]!));
        }

        // Two edits of one revision would mean that one of them was lost.
        Assert.NotEmpty(_counts);
        Assert.Distinct(_counts.Select(GenerationOf));
        foreach (var node in _nodes)
        {
            Assert.Empty(_acknowledged.Except((await node.AdminAsync("GET /db/_all_docs")).Json["rows"]!.AsArray().Select(IdOf)));
            var counter = (await node.AdminAsync($"GET /db/{Counter}")).Json;
            Assert.Equal(GenerationOf((string)counter["_rev"]!), (int)counter["count"]!);
            Assert.InRange((int)counter["count"]!, _counts.Max(GenerationOf), int.MaxValue);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _stopWriting.CancelAsync();
        await _stopFollowing.CancelAsync();
        _stopWriting.Dispose();
        _stopFollowing.Dispose();
    }

    private static string IdOf(JsonNode? row) => (string)row!["id"]!;

    private static int GenerationOf(string revision) => int.Parse(revision.Split('-')[0], CultureInfo.InvariantCulture);

    private T Checked<T>(T value)
    {
        Assert.True(_surprises.IsEmpty, string.Join('\n', _surprises));
        Assert.Null(_writing.Exception ?? _following.Exception);
        return value;
    }

    private async Task<Reply> SendAsync(Node node, string request, string? json, params int[] usual)
    {
        var excused = _excuses.GetValueOrDefault(node, []);
        Reply reply;
        try
        {
            reply = await node.SendAsync("ann", request, json);
        }
        catch (Exception error) when (error is HttpRequestException or IOException)
        {
            reply = new Reply(NoReply, System.Text.Encoding.UTF8.GetBytes(error.GetBaseException().Message), new Dictionary<string, string>());
        }

        if (!usual.Concat(excused).Concat(_excuses.GetValueOrDefault(node, [])).Contains(reply.Status))
        {
            _surprises.Enqueue($"{request} on {node.Name} gave {reply.Status}: {reply.Text}");
        }

        return reply;
    }

    /// <summary>A write that failed is sent again. A conflict then says that the first was stored after all.</summary>
    private async Task WriteAsync(Node node)
    {
        using var pace = new PeriodicTimer(TimeSpan.FromMilliseconds(50));
        for (string? retried = null; !_stopWriting.IsCancellationRequested; await pace.WaitForNextTickAsync())
        {
            var id = retried ?? $"{Guid.NewGuid():N}";
            var status = (await SendAsync(node, $"PUT /db/{id}", "{}", 201, retried is null ? 201 : 409)).Status;
            if ((retried = status is 201 or 409 ? null : id) is null)
            {
                _acknowledged.Enqueue(id);
            }

            _replies.AddOrUpdate((node, status), 1, (_, count) => count + 1);
        }
    }

    /// <summary>All nodes contend for one document.</summary>
    private async Task CountAsync(Node node)
    {
        using var pace = new PeriodicTimer(TimeSpan.FromMilliseconds(200));
        while (!_stopWriting.IsCancellationRequested && await pace.WaitForNextTickAsync())
        {
            var read = await SendAsync(node, $"GET /db/{Counter}", null, 200, _counts.IsEmpty ? 404 : 200);
            var counter = read.Status == 200 ? read.Json : new JsonObject();
            counter["count"] = ((int?)counter["count"] ?? 0) + 1;
            if (await SendAsync(node, $"PUT /db/{Counter}", counter.ToJsonString(), 201, 409) is { Status: 201 } saved)
            {
                _counts.Enqueue((string)saved.Json["rev"]!);
            }
        }
    }

    private async Task FollowAsync(Node[] route, ConcurrentQueue<JsonNode> feed)
    {
        using var pace = new PeriodicTimer(TimeSpan.FromMilliseconds(100));
        for (var (turn, since) = (0, "0"); !_stopFollowing.IsCancellationRequested; turn++, await pace.WaitForNextTickAsync())
        {
            if (await SendAsync(route[turn % route.Length], $"GET /db/_changes?feed=longpoll&timeout=60000&since={since}", null, 200) is { Status: 200, Json: var page })
            {
                page["results"]!.AsArray().OfType<JsonNode>().ToList().ForEach(feed.Enqueue);
                since = $"{page["last_seq"]}";
            }
        }
    }
}
