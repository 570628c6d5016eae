using Microsoft.Extensions.Logging;

namespace Replication.Diagnostics;

/// <summary>A logger for each of the library's categories.</summary>
internal sealed class Loggers(ILoggerFactory factory)
{
    public ILoggerFactory Factory => factory;

    public ILogger Database { get; } = new Harmless(factory.CreateLogger("Replication.Database"));

    public ILogger Replicator { get; } = new Harmless(factory.CreateLogger("Replication.Replicator"));

    public ILogger Listener { get; } = new Harmless(factory.CreateLogger("Replication.Listener"));

    /// <summary>A provider that writes to a file throws on a full disk, which is just when the writer logs, and must live on.</summary>
    private sealed class Harmless(ILogger inner) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => inner.BeginScope(state);

        public bool IsEnabled(LogLevel logLevel) => inner.IsEnabled(logLevel);

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            try
            {
                inner.Log(logLevel, eventId, state, exception, formatter);
            }
            catch (Exception)
            {
                // There is nowhere left to say so.
            }
        }
    }
}
