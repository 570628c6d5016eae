namespace Replication.Client;

/// <summary>The default: tries until the timeout, with waits that double from 1 ms to 500 ms.</summary>
public class BestEffortRetryStrategy : IRetryStrategy
{
    /// <inheritdoc/>
    public virtual RetryAction RetryAfter(IRequest request, RetryReason reason)
    {
        ArgumentNullException.ThrowIfNull(request);
        return RetryAction.Duration(TimeSpan.FromMilliseconds(Math.Min(500, 1 << (int)Math.Min(request.Attempts, 9))));
    }
}

/// <summary>Never tries again. A node that cannot be reached is still passed over for the next.</summary>
public sealed class FailFastRetryStrategy : IRetryStrategy
{
    /// <inheritdoc/>
    public RetryAction RetryAfter(IRequest request, RetryReason reason) => RetryAction.Duration(null);
}
