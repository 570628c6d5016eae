using Microsoft.Extensions.Logging;

namespace Replication.Service.Tests;

/// <summary>Keeps every line that is logged, at every level.</summary>
internal sealed class RecordedLog : ILoggerFactory, ILogger
{
    public Recording<string> Lines { get; } = [];

    public Task<string> WaitForAsync(string part) => Lines.WaitForAsync(line => line.Contains(part, StringComparison.Ordinal));

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) =>
        Lines.Add($"{logLevel}: {formatter(state, exception)}{exception}");

    public bool IsEnabled(LogLevel logLevel) => true;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public ILogger CreateLogger(string categoryName) => this;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose()
    {
    }
}
