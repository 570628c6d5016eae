namespace Replication.Client;

/// <summary>Decides whether, and when, a call is tried again. It is never asked about a write that may have happened.</summary>
public interface IRetryStrategy
{
    /// <summary>The wait before the next attempt, or none to fail with the attempt's own error.</summary>
    RetryAction RetryAfter(IRequest request, RetryReason reason);
}

/// <summary>A call, as a retry strategy sees it.</summary>
public interface IRequest
{
    /// <summary>The retries so far.</summary>
    uint Attempts { get; }

    /// <summary>Whether repeating it can do no harm.</summary>
    bool Idempotent { get; }

    /// <summary>Why it was retried, each reason once.</summary>
    IReadOnlyList<RetryReason> RetryReasons { get; }

    /// <summary>The time that it has in all.</summary>
    TimeSpan Timeout { get; }

    /// <summary>The time since it began.</summary>
    TimeSpan Elapsed { get; }
}

/// <summary>Why an attempt failed.</summary>
public enum RetryReason
{
    /// <summary>The node could not be reached.</summary>
    NodeNotAvailable,

    /// <summary>The document is locked.</summary>
    KvLocked,

    /// <summary>The server could not take a key-value call just now.</summary>
    KvTemporaryFailure,

    /// <summary>The server could not take another kind of call just now.</summary>
    ServiceResponseCodeIndicated,

    /// <summary>The connection broke during an idempotent call.</summary>
    SocketClosedWhileInFlight,

    /// <summary>The node runs as many analytics queries as it may.</summary>
    AnalyticsTemporaryFailure,
}

/// <summary>A retry strategy's answer.</summary>
/// <param name="duration">The wait; null for no retry.</param>
public sealed class RetryAction(TimeSpan? duration)
{
    /// <summary>The wait; null for no retry.</summary>
    public TimeSpan? DurationValue => duration;

    /// <summary>Whether to try again.</summary>
    public bool Retry => duration.HasValue;

    /// <summary>Try again after this wait, or with null do not.</summary>
    public static RetryAction Duration(TimeSpan? duration) => new(duration);
}
