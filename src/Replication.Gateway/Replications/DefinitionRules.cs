using System.Text.Json.Nodes;
using static Replication.Gateway.SettingRule;

namespace Replication.Gateway;

/// <summary>The keys of a replication's definition, their older spellings, and which of them are secret.</summary>
internal static class DefinitionRules
{
    public const string Resolver = "custom_conflict_resolver";
    public const int LongestBackoffMinutes = 24 * 60;

    private static readonly (string Older, string Proper)[] Spellings =
        [("user", "remote_username"), ("username", "remote_username"), ("password", "remote_password"), ("purge-on-removal", "purge_on_removal")];

    private static readonly SettingRule Remote = new(
        "a database's http, https, ws or wss URL, such as \"https://example.com:4984/db\", with no query, and with any of /?#@ in a password percent-encoded",
        value => Text.Accepts(value) && RemoteAddress.Parse((string)value!) is not null);

    private static readonly SettingRule Channels = new(
        "a list of channels, or an object whose only key is \"channels\" and holds one",
        value => (value is JsonObject { Count: 1 } holder ? holder["channels"] : value) is var list
            && (list is JsonObject { Count: 0 } || (list is not null && Texts.Accepts(list) && list.AsArray().All(name => ChannelName.IsValid((string)name!)))));

    public static SettingRule Definition { get; } = Section(
        ($"replication_id remote_username remote_password username user password run_as {Resolver}", Text),
        ("remote", Remote),
        ("direction", OneOf("push", "pull", "pushAndPull")),
        ("conflict_resolution_type", OneOf("default", "localWins", "remoteWins", "custom")),
        ("initial_state", OneOf("running", "stopped")),
        ("filter", OneOf(FeedQuery.ChannelFilter, "") with { Expected = $"{FeedQuery.ChannelFilter}, or empty for none" }),
        ("query_params", Channels),
        ("continuous adhoc cancel purge_on_removal purge-on-removal enable_delta_sync collections_enabled", Flag),
        ("max_backoff_time", Whole(0, LongestBackoffMinutes)),
        ("batch_size", Whole(0, int.MaxValue)),
        ("collections_local", Collections(mayBeNull: false)),
        ("collections_remote", Collections(mayBeNull: true)));

    /// <summary>Gives the keys of a definition that has passed <see cref="Definition"/> their present spellings.</summary>
    public static void Respell(JsonObject json, string path)
    {
        foreach (var (older, proper) in Spellings)
        {
            if (json.Remove(older, out var value) && !json.TryAdd(proper, value) && !JsonNode.DeepEquals(value, json[proper]))
            {
                throw SettingCheck.Fault(SettingCheck.Join(path, older), $"and '{proper}' mean the same. Keep one.");
            }
        }
    }

    public static void Mask(JsonObject json)
    {
        foreach (var key in (string[])["password", "remote_password"])
        {
            if ((string?)json[key] is { Length: > 0 })
            {
                json[key] = ShownSettings.Mask;
            }
        }

        if (AddressIn(json) is { } address)
        {
            json["remote"] = address.WithPassword(ShownSettings.Mask);
        }
    }

    /// <summary>Puts back the passwords of a definition that was read, edited and sent again.</summary>
    /// <exception cref="ReplicationException">A mask stands where there was no password.</exception>
    public static void Unmask(JsonObject json, JsonObject? before)
    {
        foreach (var key in (string[])["password", "remote_password"])
        {
            if ((string?)json[key] == ShownSettings.Mask)
            {
                json[key] = (string?)(before?["remote_password"] ?? before?["password"]) ?? throw ShownSettings.StrayMask(key);
            }
        }

        if (AddressIn(json) is { EscapedPassword: ShownSettings.Mask } address)
        {
            json["remote"] = address.WithPassword(AddressIn(before)?.EscapedPassword ?? throw ShownSettings.StrayMask("remote"));
        }
    }

    /// <summary>The definitions in a database's checked settings, by id.</summary>
    public static IEnumerable<(string Id, JsonObject Json)> In(JsonObject? settings) => (settings?["replications"]?.AsObject() ?? []).Select(each => (each.Key, each.Value!.AsObject()));

    public static RemoteAddress? AddressIn(JsonObject? json) => (string?)json?["remote"] is { } text ? RemoteAddress.Parse(text) : null;

    private static SettingRule Collections(bool mayBeNull) => new(
        $"a list of collections such as \"scope.collection\"{(mayBeNull ? " or null" : "")}",
        value => value is JsonArray list && list.All(name => name is null ? mayBeNull : Text.Accepts(name) && ((mayBeNull && (string)name! == "") || CollectionName.TryParse((string)name!, out _))));
}
