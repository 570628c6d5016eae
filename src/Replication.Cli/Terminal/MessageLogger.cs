using Microsoft.Extensions.Logging;
using Replication.Gateway;

namespace Replication.Cli;

/// <summary>Shows the library's warnings and errors, and what sync functions print, as <see cref="Messages"/>.</summary>
internal sealed class MessageLogger(LogLevel least) : ILoggerFactory, ILogger
{
    public static MessageLogger Instance { get; } = new(LogLevel.Warning);

    /// <summary>Akka has filtered its own messages by <c>akka.loglevel</c>, which <c>--hocon</c> may lower.</summary>
    public ILogger CreateLogger(string categoryName) =>
        categoryName == GatewayLog.LinkCategory ? new MessageLogger(LogLevel.Trace)
        : categoryName is GatewayLog.ConsoleCategory or Clustering.ClusterLog.Category || categoryName.StartsWith("Akka.", StringComparison.Ordinal) ? new MessageLogger(LogLevel.Debug) : this;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= least && logLevel != LogLevel.None;

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        // A command says in its own words what became of its replicator.
        if (IsEnabled(logLevel) && !Replicators.ReplicatorLog.Has(eventId))
        {
            var kind = logLevel switch { < LogLevel.Warning => "note", LogLevel.Warning => "warning", _ => "error" };
            Messages.Say($"{kind}: {Quoting.Plain(formatter(state, exception), 2000)}{(exception is null ? "" : $"\n{exception}")}");
        }
    }

    public void Dispose()
    {
    }
}
