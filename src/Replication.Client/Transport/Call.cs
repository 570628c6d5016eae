using System.Diagnostics;

namespace Replication.Client;

/// <summary>One call to the manage port, through all of its attempts.</summary>
/// <param name="name">For traces and logs, so it holds nothing of the user's.</param>
/// <param name="method">The HTTP method.</param>
/// <param name="path">Escaped, with its query.</param>
/// <param name="options">The caller's.</param>
/// <param name="usualTimeout">Counts if the options have none.</param>
internal sealed class Call(string name, HttpMethod method, string path, OperationOptions? options, TimeSpan usualTimeout) : IRequest
{
    private readonly long _start = Stopwatch.GetTimestamp();
    private readonly List<RetryReason> _reasons = [];

    public string Name => name;

    public HttpMethod Method => method;

    public string Path => path;

    public OperationOptions? Options => options;

    public ReadOnlyMemory<byte> Body { get; init; }

    public string ContentType { get; init; } = "application/json";

    public string? IfMatch { get; init; }

    public bool IsKeyValue { get; init; }

    /// <summary>The one node to ask, if not any.</summary>
    public Node? Node { get; init; }

    /// <summary>Names the errors of a route that is not in the data API's form, from the status and the reason. Null leaves one to the general rules.</summary>
    public Func<int, string, CouchbaseException?>? Explain { get; init; }

    public bool Idempotent { get; init; } = method == HttpMethod.Get;

    public uint Attempts { get; private set; }

    public IReadOnlyList<RetryReason> RetryReasons => _reasons;

    public TimeSpan Timeout { get; } = (options?.TimeoutValue ?? usualTimeout) is var time && time == System.Threading.Timeout.InfiniteTimeSpan || time.TotalDays > 20 ? TimeSpan.FromDays(20)
        : time > TimeSpan.Zero ? time
        : throw new InvalidArgumentException("A timeout must be more than zero.");

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(_start);

    /// <summary>Whether the server may have the current attempt.</summary>
    public bool IsInFlight { get; set; }

    public void Retried(RetryReason reason)
    {
        Attempts++;
        if (!_reasons.Contains(reason))
        {
            _reasons.Add(reason);
        }
    }
}
