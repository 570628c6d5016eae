using System.Text.Json.Nodes;
using Replication.Gateway.Tests.Clients;

namespace Replication.Gateway.Tests.Replications;

/// <summary>Two gateways' databases, ours or the original's, and the replication <c>r</c> that one runs with the other as the user <c>sync</c>.</summary>
internal sealed record Pair(Site Active, Site Passive)
{
    public string Remote => $"http://{Passive.Public}/{Passive.Name}";

    /// <summary>Asks until the answer is true. Gateways have no feed of a replication's status.</summary>
    public static async Task EventuallyAsync(Func<Task<bool>> holds, Func<string>? otherwise = null)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(25));
        var began = TimeProvider.System.GetTimestamp();
        while (!await holds())
        {
            Assert.True(TimeProvider.System.GetElapsedTime(began) < TimeSpan.FromSeconds(90), otherwise?.Invoke() ?? "It never came to hold.");
            await timer.WaitForNextTickAsync();
        }
    }

    /// <summary>The live documents, in order and separated by spaces.</summary>
    public static async Task<string> IdsAsync(Site site) =>
        string.Join(' ', ((await site.CallAsync($"GET {site.Name}/_all_docs"))!["rows"]?.AsArray() ?? []).Select(row => (string)row!["id"]!).Order(StringComparer.Ordinal));

    public static async Task UntilIdsAsync(Site site, string ids)
    {
        var found = "";
        await EventuallyAsync(async () => (found = await ReadableAsync()) == ids, () => $"Expected '{ids}', and found '{found}'.");

        // Sync Gateway's in-memory bucket goes on listing a document that has been purged.
        async Task<string> ReadableAsync() => string.Join(' ', (await Task.WhenAll((await IdsAsync(site)).Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(async id => ids.Split(' ').Contains(id) || await site.GetAsync(id) is not null ? id : null))).OfType<string>());
    }

    /// <summary>The named numbers of a status, separated by spaces.</summary>
    public static string Counts(JsonNode status, string names) => string.Join(' ', names.Split(' ').Select(name => (long?)status[name] ?? 0));

    /// <param name="direction">As in a definition.</param>
    /// <param name="more">Other members, without braces.</param>
    public JsonObject Definition(string direction, string more = "")
    {
        var json = JsonNode.Parse($"{{{more}}}")!.AsObject();
        _ = json.TryAdd("remote", Remote) & json.TryAdd("direction", direction) & json.TryAdd("remote_username", "sync") & json.TryAdd("remote_password", Site.Password);
        return json;
    }

    public Task DefineAsync(string direction, string more = "") => UpdateAsync(Definition(direction, more).ToJsonString());

    public Task UpdateAsync(string json) => Active.CallAsync($"PUT {Active.Name}/_replication/r", json);

    public async Task<JsonNode> ActAsync(string action) => (await Active.CallAsync($"PUT {Active.Name}/_replicationStatus/r?action={action}"))!;

    public Task<JsonNode?> StatusAsync() => Active.CallAsync($"GET {Active.Name}/_replicationStatus/r?includeRejected=true");

    public async Task<JsonNode> UntilAsync(Func<JsonNode, bool> condition)
    {
        JsonNode? status = null;
        await EventuallyAsync(async () => (status = await StatusAsync()) is not null && condition(status), () => $"The status stayed {status?.ToJsonString()}");
        return status!;
    }

    public Task<JsonNode> UntilAsync(string state) => UntilAsync(status => (string?)status["status"] == state);

    public Task<JsonNode> UntilCaughtUpAsync() => UntilAsync(status => (bool)status["caught_up"]!);

    /// <summary>Defines a one-shot replication, and waits for its end.</summary>
    public async Task<JsonNode> RunAsync(string direction, string more = "")
    {
        await DefineAsync(direction, more);
        return await UntilAsync("stopped");
    }

    public async Task<JsonNode> RunAgainAsync()
    {
        await ActAsync("start");
        return await UntilAsync("stopped");
    }

    /// <summary>Waits until both sides have the same current revision of a document, and gives that.</summary>
    public async Task<JsonNode> AgreedAsync(string id)
    {
        JsonNode? here = null, there = null;
        await EventuallyAsync(
            async () => (here = await Active.GetAsync(id)) is not null && (string?)here["_rev"] == (string?)(there = await Passive.GetAsync(id))?["_rev"],
            () => $"The active side has {here?.ToJsonString()}, and the passive one {there?.ToJsonString()}");
        return here!;
    }
}
