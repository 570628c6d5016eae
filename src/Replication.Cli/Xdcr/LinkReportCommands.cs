using System.CommandLine;
using System.Globalization;
using System.Text.Json.Nodes;

namespace Replication.Cli;

/// <summary>The commands that say how links are doing.</summary>
internal static class LinkReportCommands
{
    private const string Tasks = "pools/default/tasks";

    private static readonly TimeSpan BetweenLooks = TimeSpan.FromMilliseconds(250);

    public static Command[] Create(XdcrCommand xdcr)
    {
        var link = LinkCommands.Link();
        var samples = Arguments.Text("--samples", "NAME", "Print the latest samples of one statistic, such as changes_left, each after its time.");
        var timeout = Arguments.Text("--timeout", "SECONDS", "Give up after so long. Default: never.");
        return
        [
            xdcr.Leaf("list", "List the links, with their states and latest errors.", "list", [], async call => call.PrintTable(
                await call.ListAsync(Tasks),
                ["LINK", "STATUS", "LEFT", "WRITTEN", "REASON"],
                task => [NameOf(task), task["status"], task["changesLeft"], task["docsWritten"], task["reason"]],
                task => (task["errors"] as JsonArray ?? []).Select(error => $"{error}"))),
            xdcr.Leaf("stats", "Print a link's statistics.", "stats west/shop/shop --samples changes_left", [link, samples], async call =>
            {
                var task = await FindAsync(call, link);
                if (call[samples] is { } name)
                {
                    await PrintSamplesAsync(call, task, name);
                    return;
                }

                call.PrintMembers(task["stats"]);
            }),
            xdcr.Leaf("wait", "Wait until a link's target has everything.", "wait west/shop/shop --timeout 60", [link, timeout], call => WaitAsync(call, link, call[timeout] is not { } text ? TimeSpan.MaxValue
                : uint.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var seconds) ? TimeSpan.FromSeconds(seconds)
                : throw new WrongCallException($"{timeout.Name} takes a whole number of seconds."))),
        ];
    }

    /// <summary>The task of the link that an argument names.</summary>
    public static async Task<JsonNode> FindAsync(XdcrCall call, Argument<string> link) =>
        (await call.ListAsync(Tasks)).Find(task => $"{task["id"]}" == call[link] || NameOf(task) == call[link])
        ?? throw ReplicationException.Http(404, $"There is no link {Quoting.Quote(call[link])}. To see those that there are, run: replication xdcr list");

    private static string NameOf(JsonNode task) => $"{task["id"]}".Split('/', 2) is [var uuid, var buckets] ? $"{task["remoteName"] ?? uuid}/{buckets}" : "";

    private static async Task PrintSamplesAsync(XdcrCall call, JsonNode task, string name)
    {
        var json = await call.GetAsync($"pools/default/buckets/{Uri.EscapeDataString($"{task["source"]}")}/stats/{Uri.EscapeDataString($"replications/{task["id"]}/{name}")}");
        var values = (json["nodeStats"] as JsonObject)?.FirstOrDefault().Value as JsonArray ?? [];
        call.Print(json, (json["timestamp"] as JsonArray ?? []).Zip(values, (time, value) => $"{DateTimeOffset.FromUnixTimeMilliseconds((long?)time ?? 0).UtcDateTime:s}Z {value}"));
    }

    private static async Task WaitAsync(XdcrCall call, Argument<string> link, TimeSpan limit)
    {
        for (var started = TimeProvider.System.GetTimestamp(); ; await Task.Delay(BetweenLooks, call.Stopping))
        {
            var task = await FindAsync(call, link);
            if ((long?)task["changesLeft"] is 0)
            {
                call.Print(task, "the target has everything");
                return;
            }

            if ((bool?)task["pauseRequested"] == true || TimeProvider.System.GetElapsedTime(started) >= limit)
            {
                throw new ReplicationException(NetworkError.Timeout, $"The link has {Messages.Count((long?)task["changesLeft"] ?? 0, "change")} left. {Quoting.Plain($"{task["reason"]}")}");
            }
        }
    }
}
