using Microsoft.Extensions.Logging;

namespace Replication.Diagnostics;

/// <summary>A logger for each of the library's categories.</summary>
internal sealed class Loggers(ILoggerFactory factory)
{
    public ILoggerFactory Factory => factory;

    public ILogger Database { get; } = factory.CreateLogger("Replication.Database");

    public ILogger Replicator { get; } = factory.CreateLogger("Replication.Replicator");

    public ILogger Listener { get; } = factory.CreateLogger("Replication.Listener");
}
