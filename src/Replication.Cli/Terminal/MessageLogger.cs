using Microsoft.Extensions.Logging;

namespace Replication.Cli;

/// <summary>Shows the library's warnings and errors as <see cref="Messages"/>.</summary>
internal sealed class MessageLogger : ILoggerFactory, ILogger
{
    public static MessageLogger Instance { get; } = new();

    public ILogger CreateLogger(string categoryName) => this;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel is >= LogLevel.Warning and not LogLevel.None;

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        if (IsEnabled(logLevel))
        {
            Messages.Say($"{(logLevel == LogLevel.Warning ? "warning" : "error")}: {Quoting.Plain(formatter(state, exception), 2000)}{(exception is null ? "" : $"\n{exception}")}");
        }
    }

    public void Dispose()
    {
    }
}
