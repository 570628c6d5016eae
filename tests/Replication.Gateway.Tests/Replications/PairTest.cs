using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using Replication.Gateway.Tests.Clients;

namespace Replication.Gateway.Tests.Replications;

/// <summary>One server, whose database <c>db</c> replicates with its database <c>far</c>. There the user <c>sync</c> can read everything.</summary>
public abstract class PairTest : GatewayTest
{
    private protected Lines Log { get; } = new();

    private protected Site Near => new(Service.PublicAddress, Service.AdminAddress!);

    private protected Site Far => Near with { Name = "far" };

    private protected Pair Link => new(Near, Far);

    public override async Task InitializeAsync()
    {
        await RestartAsync();
        await CreateAsync(Site.Function);
        await AdminAsync("PUT /far/", new System.Text.Json.Nodes.JsonObject { ["sync"] = Site.Function }.ToJsonString());
        await Far.UserAsync("sync", "*");
    }

    protected Task RestartAsync() => StartAsync(loggers: Log);

    /// <summary>Keeps all that is logged, at every level.</summary>
    internal sealed class Lines : ILoggerFactory, ILogger
    {
        private readonly ConcurrentQueue<string> _lines = [];

        public string Text => string.Join('\n', _lines);

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) =>
            _lines.Enqueue($"{formatter(state, exception)}{exception}");

        public bool IsEnabled(LogLevel logLevel) => true;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public ILogger CreateLogger(string categoryName) => this;

        public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

        public void Dispose()
        {
        }
    }
}
