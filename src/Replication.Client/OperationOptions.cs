using System.Diagnostics.CodeAnalysis;

namespace Replication.Client;

/// <summary>What the options of every call have.</summary>
public abstract class OperationOptions
{
    private protected OperationOptions()
    {
    }

    internal TimeSpan? TimeoutValue { get; private protected set; }

    internal CancellationToken Token { get; private protected set; }

    internal IRetryStrategy? Strategy { get; private protected set; }

    internal static T From<T>(Action<T> configure)
        where T : new()
    {
        ArgumentNullException.ThrowIfNull(configure);
        var options = new T();
        configure(options);
        return options;
    }
}

/// <inheritdoc/>
/// <typeparam name="TSelf">The options' own type, which each method returns.</typeparam>
public abstract class OperationOptions<TSelf> : OperationOptions
    where TSelf : OperationOptions<TSelf>
{
    private protected OperationOptions()
    {
    }

    /// <summary>New options, with nothing set.</summary>
    [SuppressMessage("Design", "CA1000", Justification = "It is reached through the options' own type, as in the SDK.")]
    public static TSelf Default => Activator.CreateInstance<TSelf>();

    /// <summary>The time for the call and all of its retries, in place of the cluster's.</summary>
    public TSelf Timeout(TimeSpan timeout) => With(TimeoutValue = timeout);

    /// <summary>Ends the call with an <see cref="OperationCanceledException"/>. A write may still happen.</summary>
    public TSelf CancellationToken(CancellationToken token) => With(Token = token);

    /// <summary>In place of the cluster's.</summary>
    public TSelf RetryStrategy(IRetryStrategy retryStrategy) => With(Strategy = retryStrategy);

    /// <summary>Ends a setter whose assignment is the argument.</summary>
    private protected TSelf With<T>(T assigned)
    {
        _ = assigned;
        return (TSelf)this;
    }
}
