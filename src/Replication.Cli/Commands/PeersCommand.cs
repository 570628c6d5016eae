using System.CommandLine;
using System.Globalization;
using System.Text.Json.Nodes;
using Replication.Listener;

namespace Replication.Cli;

internal static class PeersCommand
{
    private const double UsualSeconds = 3;
    private const double MostSeconds = 24 * 60 * 60;

    public static Command Create()
    {
        var seconds = Arguments.Text("--seconds", "N", "How long to look. Default: 3, or with --watch until stopped.");
        var watch = Arguments.Flag("--watch", "Print each peer as it appears, changes and leaves.");
        var network = Arguments.Text("--interface", "NAME", "The network interface to look on, by name or IP address. Default: all.");
        var type = Arguments.Text("--service-type", "TYPE", $"The type of service to look for. Default: {ServiceTypes.Default}.");
        var json = Arguments.Flag("--json", "Print lines of JSON.");
        var command = new Command("peers", "Find the listeners that are advertised on the local network.") { seconds, watch, network, type, json };
        command.SetAction(async (call, stopping) =>
        {
            var (browser, isWatching, isJson) = (CreateBrowser(call.GetValue(type), call.GetValue(network)), call.GetValue(watch), call.GetValue(json));
            using var looking = CancellationTokenSource.CreateLinkedTokenSource(stopping);
            looking.CancelAfter(ReadSeconds(call.GetValue(seconds)) ?? (isWatching ? Timeout.InfiniteTimeSpan : TimeSpan.FromSeconds(UsualSeconds)));
            var peers = await BrowseAsync(browser, isWatching ? change => Print(change.Peer, change.Kind.ToString().ToLowerInvariant(), isJson) : null, looking.Token);
            if (!isWatching)
            {
                peers.ForEach(peer => Print(peer, change: null, isJson));
                Messages.Say($"Found {Messages.Count(peers.Count, "peer")}.");
            }

            return ExitCode.Done;
        });
        return command;
    }

    private static PeerBrowser CreateBrowser(string? type, string? network)
    {
        try
        {
            return new PeerBrowser { ServiceType = type ?? ServiceTypes.Default, NetworkInterface = network };
        }
        catch (ArgumentException error)
        {
            throw new WrongCallException(error.Message);
        }
    }

    private static TimeSpan? ReadSeconds(string? text) =>
        text is null ? null
        : double.TryParse(text, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var seconds) && seconds is > 0 and <= MostSeconds ? TimeSpan.FromSeconds(seconds)
        : throw new WrongCallException("--seconds takes a number above 0, and up to a day's.");

    /// <summary>Gives the peers that are there at the end, by name.</summary>
    private static async Task<List<DiscoveredPeer>> BrowseAsync(PeerBrowser browser, Action<PeerChange>? onChange, CancellationToken looking)
    {
        var peers = new SortedDictionary<string, DiscoveredPeer>(StringComparer.Ordinal);
        try
        {
            await foreach (var change in browser.BrowseAsync(looking))
            {
                onChange?.Invoke(change);
                peers[change.Peer.Name] = change.Peer;
                _ = change.Kind == PeerChangeKind.Left && peers.Remove(change.Peer.Name);
            }
        }
        catch (OperationCanceledException) when (looking.IsCancellationRequested)
        {
            // That is how looking ends.
        }

        return [.. peers.Values];
    }

    private static void Print(DiscoveredPeer peer, string? change, bool isJson)
    {
        var urls = peer.Urls.Select(url => url.AbsoluteUri).ToList();
        if (!isJson)
        {
            string?[] columns = [change, Quoting.Plain(peer.Name), string.Join(' ', urls), .. peer.Properties.Select(each => Quoting.Plain($"{each.Key}={each.Value}"))];
            Console.WriteLine(string.Join('\t', columns.OfType<string>()));
            return;
        }

        var line = new JsonObject
        {
            ["change"] = change,
            ["name"] = peer.Name,
            ["database"] = peer.DatabaseName,
            ["urls"] = new JsonArray([.. urls.Select(url => JsonValue.Create(url))]),
            ["properties"] = new JsonObject(peer.Properties.Select(each => KeyValuePair.Create(each.Key, (JsonNode?)each.Value))),
        };
        _ = change is null && line.Remove("change");
        Console.WriteLine(line.ToJsonString());
    }
}
