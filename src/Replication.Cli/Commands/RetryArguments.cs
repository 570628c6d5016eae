using System.CommandLine;
using System.Globalization;

namespace Replication.Cli;

/// <summary>The options that say how soon a dead link is found, and how often and how soon to connect again.</summary>
internal sealed class RetryArguments
{
    /// <summary>Someone is waiting, so a one-shot run gives up within a few seconds.</summary>
    private const int OneShotRetries = 3;

    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(10);

    private readonly Option<string> _attempts = Arguments.Text("--max-attempts", "N", $"Further attempts in a row after a passing error. Default: {OneShotRetries}, or no limit if continuous.");
    private readonly Option<string> _wait = Arguments.Text("--max-wait", "SECONDS", "The longest wait between two attempts. Default: 10.");
    private readonly Option<string> _heartbeat = Arguments.Text("--heartbeat", "SECONDS", "The silence after which a URL is pinged. Default: 60.");

    public void AddTo(Command command) => Array.ForEach<Option>([_attempts, _wait, _heartbeat], command.Options.Add);

    /// <summary>Checks the options now, and gives what puts them into a configuration.</summary>
    public Func<ReplicatorConfiguration, ReplicatorConfiguration> Read(ParseResult call, UrlEndpoint? url)
    {
        var (wait, heartbeat) = (ReadSeconds(call, _wait), ReadSeconds(call, _heartbeat));
        int? attempts = call.GetValue(_attempts) is not { } text ? null
            : int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var count) ? count
            : throw new WrongCallException($"{_attempts.Name} takes a whole number, with 0 for never.");
        if (heartbeat is not null && url is null)
        {
            throw new WrongCallException($"A folder takes no {_heartbeat.Name}. That is for a ws:// or wss:// URL.");
        }

        return configuration => configuration with
        {
            MaxAttempts = attempts ?? (configuration.Continuous ? null : OneShotRetries),
            MaxAttemptWaitTime = wait ?? LongestWait,
            Heartbeat = heartbeat ?? configuration.Heartbeat,
        };
    }

    private static TimeSpan? ReadSeconds(ParseResult call, Option<string> option) => call.GetValue(option) is not { } text ? null
        : decimal.TryParse(text, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var seconds) && seconds is >= 0.01m and <= 86_400
            ? TimeSpan.FromMilliseconds((long)(seconds * 1000))
            : throw new WrongCallException($"{option.Name} takes a number of seconds from 0.01 to 86400.");
}
