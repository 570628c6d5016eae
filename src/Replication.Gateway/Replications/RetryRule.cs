namespace Replication.Gateway;

/// <summary>Decides for one run how long a failure is tried again. Its replicator's actor asks it, and any thread may read <see cref="LastError"/>.</summary>
/// <param name="backoffMinutes">The definition's <c>max_backoff_time</c>.</param>
/// <param name="time">The clock.</param>
internal sealed class RetryRule(int backoffMinutes, TimeProvider time)
{
    /// <summary>For a failed login, and for anything else that only an administrator can mend.</summary>
    public static readonly TimeSpan LastingFaults = TimeSpan.FromMinutes(30);

    /// <summary>For any failure, if <c>max_backoff_time</c> is zero.</summary>
    public static readonly TimeSpan WithoutBackoff = TimeSpan.FromMinutes(10);

    private DateTimeOffset _failingSince;
    private DateTimeOffset? _refusedSince;
    private volatile string? _lastError;

    public TimeSpan LongestWait => TimeSpan.FromMinutes(Math.Max(1, backoffMinutes));

    /// <summary>Why the latest connection that failed did.</summary>
    public string? LastError => _lastError;

    /// <param name="error">What ended a connection.</param>
    /// <param name="failures">How many in a row have failed before it.</param>
    public bool IsRetried(ReplicationException error, int failures)
    {
        var now = time.GetUtcNow();
        (_failingSince, _refusedSince) = failures == 0 ? (now, null) : (_failingSince, _refusedSince);

        // A remote answers 429 to those whose logins keep failing.
        _refusedSince = !error.IsTransient ? _refusedSince ?? now : error is { Domain: ErrorDomain.Http, Code: 429 } ? _refusedSince : null;
        _lastError = error.Message;
        return !error.Is(DatabaseError.NotOpen) && !(now - _refusedSince >= LastingFaults) && (backoffMinutes > 0 || now - _failingSince < WithoutBackoff);
    }
}
