namespace Replication.Tests.Support;

/// <summary>The assertions and waits that the tests share.</summary>
internal static class Expect
{
    /// <summary>Guards only against hangs.</summary>
    public static readonly TimeSpan Deadline = TimeSpan.FromSeconds(60);

    public static async Task<ReplicationException> FailsAsync(DatabaseError code, Func<Task> action)
    {
        var error = await Assert.ThrowsAsync<ReplicationException>(() => action().WaitAsync(Deadline));
        Assert.True(error.Is(code), $"Expected {code}, and got {error.Domain} {error.Code}: {error.Message}");
        return error;
    }

    public static void Fails(DatabaseError code, Func<object?> action) => Assert.Equal(code, (DatabaseError)Assert.Throws<ReplicationException>(action).Code);

    /// <summary>For a condition that no event announces.</summary>
    public static async Task EventuallyAsync(Func<bool> condition, Func<string>? describe = null)
    {
        using var deadline = new CancellationTokenSource(Deadline);
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(5));
        while (!condition())
        {
            if (deadline.IsCancellationRequested)
            {
                Assert.Fail($"The condition never came to hold. {describe?.Invoke()}");
            }

            await timer.WaitForNextTickAsync();
        }
    }

    public static async Task<ReplicatorStatus> ReachesAsync(this Replicator replicator, ReplicatorActivity activity)
    {
        using var deadline = new CancellationTokenSource(Deadline);
        await foreach (var status in replicator.WatchStatusAsync(deadline.Token))
        {
            if (status.Activity == activity)
            {
                return status;
            }
        }

        throw new InvalidOperationException($"It stopped before it was {activity}: {replicator.Status}");
    }

    public static void Moved(ReplicatorStatus status, long pushed, long pulled, long failed = 0) =>
        Assert.Equal((pushed, pulled, failed, 0, true), (status.Pushed, status.Pulled, status.Failed, status.Remaining, status.IsCaughtUp));

    /// <summary>Alike, and intact.</summary>
    public static void InStep(params Node[] nodes)
    {
        Alike(nodes);
        Assert.All(nodes, node => Assert.Empty(node.Check().Faults));
    }

    /// <summary>The same revisions and bodies, tombstones included.</summary>
    public static void Alike(params Node[] nodes)
    {
        var sharesIds = !Array.Exists(nodes, node => node.SpeaksVectors);
        var first = nodes[0].Contents(sharesIds);
        foreach (var node in nodes[1..])
        {
            var contents = node.Contents(sharesIds);
            string[] differences = [.. first.Except(contents).Select(line => $"{nodes[0]}: {line}"), .. contents.Except(first).Select(line => $"{node}: {line}")];
            Assert.True(differences.Length == 0, string.Join('\n', differences.Take(20)));
        }
    }
}
