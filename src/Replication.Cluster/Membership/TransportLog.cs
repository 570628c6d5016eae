using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace Replication.Clustering;

/// <summary>Passes on what the cluster's actor system logs, but for its page of advice on every failed TLS handshake, which becomes a line a minute.</summary>
internal sealed class TransportLog(ILoggerFactory loggers) : ILoggerFactory, ILogger
{
    private static readonly TimeSpan Quiet = TimeSpan.FromMinutes(1);

    private readonly ILogger _akka = loggers.CreateLogger("Akka.Cluster");
    private long _saidAt;

    public ILogger CreateLogger(string categoryName) => this;

    public void AddProvider(ILoggerProvider provider) => loggers.AddProvider(provider);

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => _akka.BeginScope(state);

    public bool IsEnabled(LogLevel logLevel) => _akka.IsEnabled(logLevel);

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        if (exception?.GetBaseException() is not System.Security.Authentication.AuthenticationException && !formatter(state, exception).Contains("TLS handshake", StringComparison.Ordinal))
        {
            _akka.Log(logLevel, eventId, state, exception, formatter);
        }
        else if (_saidAt == 0 || Stopwatch.GetElapsedTime(_saidAt) >= Quiet)
        {
            _saidAt = Stopwatch.GetTimestamp();
            _akka.HandshakeFailed(ClusterOptions.SecretVariable);
        }
    }

    public void Dispose()
    {
    }
}
