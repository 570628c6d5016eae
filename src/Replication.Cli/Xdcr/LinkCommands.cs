using System.CommandLine;
using Replication.Xdcr;

namespace Replication.Cli;

/// <summary>The commands that create, change and cancel links.</summary>
internal static class LinkCommands
{
    public static Argument<string> Link() => Arguments.Path("LINK", "REMOTE/FROM/TO, where REMOTE is the reference's name or uuid.");

    /// <summary>A link's id, as one segment of a path.</summary>
    public static async Task<string> IdAsync(XdcrCall call, Argument<string> link) =>
        Uri.EscapeDataString(call[link].Split('/') is [{ Length: 32 } uuid, _, _] && uuid.All(char.IsAsciiHexDigitLower) ? call[link] : $"{(await LinkReportCommands.FindAsync(call, link))["id"]}");

    public static Command[] Create(XdcrCommand xdcr)
    {
        var (link, from, remote, to) = (Link(), Arguments.Path("FROM", "A bucket of this cluster."), Arguments.Path("REMOTE", "The name of a reference."), Arguments.Path("TO", "A bucket of that cluster."));
        var (set, shared) = (Set(LinkParameters.All), Set(LinkParameters.Shared));
        var filter = Arguments.Text("--filter", "EXPR", "Send only the documents that match. An empty one sends all.");
        var map = Arguments.Text("--map", "JSON", """Explicit rules, such as {"sales":"archive","sales.carts":null}. With {}, equal names pair up.""");
        var migrate = Arguments.Text("--migrate", "JSON", """Rules that deal out the default collection, such as {"type = 'order'":"sales.orders"}.""");
        var skip = Arguments.Flag("--skip-restream", "Apply a new filter only to later changes, rather than start again from the first document.");
        return
        [
            xdcr.Leaf("create", "Create a link, which starts at once, and print its id.", "create shop west shop --filter \"type = 'order'\"", [from, remote, to, filter, map, migrate, set], async call =>
            {
                var reply = await call.PostAsync("controller/createReplication", [("replicationType", "continuous"), ("fromBucket", call[from]), ("toCluster", call[remote]), ("toBucket", call[to]), .. Settings(call)]);
                call.Print(reply, $"{reply?["id"]}");
            }),
            xdcr.Leaf("settings", "Show a link's settings, after changing those that are given.", "settings west/shop/shop --set priority=Low", [link, filter, skip, map, migrate, set], async call =>
            {
                var changes = Settings(call);
                var hasFilter = changes.Exists(each => each.Name == LinkParameters.Filter);
                if (call[skip] && !hasFilter)
                {
                    throw new WrongCallException($"{skip.Name} needs {filter.Name}.");
                }

                await ShowOrChangeAsync(call, $"{LinkRoutes.Settings}/{await IdAsync(call, link)}", hasFilter ? [.. changes, (LinkParameters.SkipRestream, $"{call[skip]}")] : changes);
            }),
            xdcr.Leaf("defaults", "Show the settings that new links start from, after changing those that are given.", "defaults --set networkUsageLimit=10", [shared], call =>
                ShowOrChangeAsync(call, LinkRoutes.Settings, Pairs(call, shared))),
            xdcr.Leaf("pause", "Pause a link, also across restarts.", "pause west/shop/shop", [link], async call =>
                call.Print(await call.PostAsync($"{LinkRoutes.Settings}/{await IdAsync(call, link)}", ("pauseRequested", "true")), "paused")),
            xdcr.Leaf("resume", "Let a paused link go on from where it was.", "resume west/shop/shop", [link], async call =>
                call.Print(await call.PostAsync($"{LinkRoutes.Settings}/{await IdAsync(call, link)}", ("pauseRequested", "false")), "resumed")),
            xdcr.Leaf("cancel", "Delete a link. What it has sent stays on the target.", "cancel west/shop/shop", [link], async call =>
                call.Print(await call.DeleteAsync($"{LinkRoutes.Cancel}/{await IdAsync(call, link)}"), "cancelled")),
        ];

        List<(string Name, string? Value)> Settings(XdcrCall call)
        {
            var (isMapped, isMigrated) = (call[map] is not null, call[migrate] is not null);
            var rules = isMapped && isMigrated ? throw new WrongCallException($"Give {map.Name} or {migrate.Name}, not both.") : call[map] ?? call[migrate];
            (string, string?)[] modes = rules is null ? [] : [("collectionsExplicitMapping", $"{isMapped && rules.Trim() != "{}"}"), ("collectionsMigrationMode", $"{isMigrated}")];
            List<(string Name, string? Value)> all = [(LinkParameters.Filter, call[filter]), (LinkParameters.Rules, rules), .. modes, .. Pairs(call, set)];
            return all.FindAll(each => each.Value is not null);
        }
    }

    private static Option<string[]> Set(LinkParameters.Parameter[] parameters) =>
        new("--set") { HelpName = "NAME=VALUE", Description = $"A setting. Repeat it for more: {string.Join(", ", parameters.Select(parameter => parameter.Name))}." };

    private static List<(string Name, string? Value)> Pairs(XdcrCall call, Option<string[]> option) => [.. Arguments.ReadPairs(call.Parsed, option, '=').Select(pair => (pair.Key, (string?)pair.Value))];

    private static async Task ShowOrChangeAsync(XdcrCall call, string path, List<(string Name, string? Value)> changes) =>
        call.PrintMembers(changes.Count == 0 ? await call.GetAsync(path) : await call.PostAsync(path, changes));
}
