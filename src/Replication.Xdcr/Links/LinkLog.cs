using Microsoft.Extensions.Logging;
using Replication.Gateway;

namespace Replication.Xdcr;

/// <summary>What one link logs. Its own <see cref="LinkSettings.LogLevel"/> says how much, and a server shows all of that.</summary>
internal sealed partial class LinkLog(GatewayDatabase source, LinkDefinition link)
{
    private readonly ILogger _logger = source.Database.Engine.Loggers.Factory.CreateLogger(GatewayLog.LinkCategory);

    public bool Shows(LinkLogLevel level) => level <= link.Settings.LogLevel;

    public void Say(LinkLogLevel level, string text)
    {
        if (Shows(level))
        {
            // The two scales run in opposite directions.
            var shown = LogLevel.Critical - (int)level;
            Said(_logger, shown, link.Id, text);
        }
    }

    [LoggerMessage(EventId = 140, Message = "XDCR link {Link}: {Text}")]
    private static partial void Said(ILogger logger, LogLevel level, string link, string text);
}
