using Microsoft.Extensions.Logging;

namespace Replication.Gateway;

/// <summary>What the gateway logs. Text from users is quoted by the caller, and credentials never come here.</summary>
internal static partial class GatewayLog
{
    /// <summary>The category of what sync functions print, which a server shows whatever its level.</summary>
    public const string ConsoleCategory = "Replication.SyncFunction";

    /// <summary>The category of XDCR links, each of which has a level of its own.</summary>
    public const string LinkCategory = "Replication.Xdcr";

    [LoggerMessage(100, LogLevel.Information, "Sync function of {Keyspace}: {Text}")]
    public static partial void FunctionPrinted(this ILogger logger, string keyspace, string text);

    [LoggerMessage(170, LogLevel.Information, "View {View} of {Keyspace}: {Text}")]
    public static partial void ViewPrinted(this ILogger logger, string view, string keyspace, string text);

    [LoggerMessage(101, LogLevel.Warning, "The sync function of {Keyspace} failed on {Id}: {Reason}")]
    public static partial void FunctionFailed(this ILogger logger, string keyspace, string id, string reason);

    [LoggerMessage(102, LogLevel.Error, "A {Method} request met a fault of the server's own.")]
    public static partial void RequestFailed(this ILogger logger, string method, Exception error);

    [LoggerMessage(103, LogLevel.Warning, "{Job} in {Database} failed: {Reason}")]
    public static partial void JobFailed(this ILogger logger, string job, string database, string reason);

    [LoggerMessage(120, LogLevel.Information, "Conflict resolver of {Replication} in {Database}: {Text}")]
    public static partial void ResolverPrinted(this ILogger logger, string replication, string database, string text);

    [LoggerMessage(104, LogLevel.Warning, "{Warning}")]
    public static partial void ConfigurationWarning(this ILogger logger, string warning);
}
