using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Replication.Clustering.Tests;

internal sealed class HeardLog : ILoggerFactory, ILogger
{
    private readonly ConcurrentQueue<string> _lines = new();

    public Task HearAsync(string text) =>
        Eventually.HoldsAsync(() => Task.FromResult(_lines.ToArray()), lines => lines.Any(line => line.Contains(text, StringComparison.Ordinal)), $"to hear '{text}'");

    public ILogger CreateLogger(string categoryName) => this;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Information;

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) => _lines.Enqueue($"{formatter(state, exception)} {exception?.Message}");

    public void Dispose()
    {
    }
}
