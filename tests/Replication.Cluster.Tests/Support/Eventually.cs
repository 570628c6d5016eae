[assembly: CollectionBehavior(MaxParallelThreads = 2)]

namespace Replication.Clustering.Tests;

/// <summary>For what a cluster arrives at by itself, and tells nobody.</summary>
internal static class Eventually
{
    /// <summary>Guards against a hang, and is never what a test waits for.</summary>
    public static readonly TimeSpan Deadline = TimeSpan.FromSeconds(150);

    public static Task EqualAsync<T>(T expected, Func<Task<T>> read) => HoldsAsync(read, value => EqualityComparer<T>.Default.Equals(value, expected), $"{expected}");

    public static async Task<T> HoldsAsync<T>(Func<Task<T>> read, Func<T, bool> isRight, string what)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(200));
        for (var overdue = Task.Delay(Deadline); ; await timer.WaitForNextTickAsync())
        {
            var value = await read();
            if (isRight(value))
            {
                return value;
            }

            Assert.False(overdue.IsCompleted, $"Expected {what}, and last had {(value is IEnumerable<string> items ? string.Join(' ', items) : value)}.");
        }
    }
}
