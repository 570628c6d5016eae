using System.Diagnostics;
using System.Net.Sockets;
using System.Security.Authentication;
using Microsoft.Extensions.Logging;

namespace Replication.Clustering;

/// <summary>
/// Passes on what the cluster's actor system logs, but for its pages on connections that fail. The loss of a node is logged as a
/// change of members, and failed TLS handshakes become a line a minute.
/// </summary>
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
        var text = formatter(state, exception);
        if (exception?.GetBaseException() is AuthenticationException || text.Contains("TLS handshake", StringComparison.Ordinal))
        {
            if (_saidAt == 0 || Stopwatch.GetElapsedTime(_saidAt) >= Quiet)
            {
                _saidAt = Stopwatch.GetTimestamp();
                _akka.HandshakeFailed(ClusterOptions.SecretVariable);
            }
        }
        else if (logLevel < LogLevel.Error || !IsLostConnection(text, exception))
        {
            _akka.Log(logLevel, eventId, state, exception, formatter);
        }
    }

    public void Dispose()
    {
    }

    /// <summary>Akka's exceptions for these are internal, and all have the word in their names.</summary>
    private static bool IsLostConnection(string text, Exception? exception) => exception?.GetBaseException() is SocketException
        || exception?.GetType().Name.Contains("associat", StringComparison.OrdinalIgnoreCase) == true
        || text.Contains("No response from remote", StringComparison.Ordinal);
}
