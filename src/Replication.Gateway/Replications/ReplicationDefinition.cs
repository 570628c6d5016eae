using System.Text.Json.Nodes;
using Replication.Protocol;

namespace Replication.Gateway;

/// <summary>What one replication is to do, in Sync Gateway's format. Immutable, and no record, so that it never prints its password.</summary>
internal sealed class ReplicationDefinition
{
    private const int LongestId = 160;
    private const int DefaultBackoffMinutes = 5;

    private readonly JsonObject _json;
    private readonly string _path;

    /// <param name="id">Its id.</param>
    /// <param name="json">Keys that have passed <see cref="DefinitionRules.Definition"/>.</param>
    /// <param name="path">Where it stands in a database's settings, for messages.</param>
    /// <exception cref="ReplicationException">The keys do not fit each other (400).</exception>
    public ReplicationDefinition(string id, JsonObject json, string path = "")
    {
        (Id, _json, _path) = (id, JsonNode.Parse(json.ToJsonString())!.AsObject(), path);
        DefinitionRules.Respell(_json, path);
        Require(IsId(id), "replication_id", $"must have 1 to {LongestId} characters, and no control character.");
        Require((TextOf("replication_id") ?? id) == id, "replication_id", $"must be the id that the replication is listed under, {Quoting.Quote(id)}.");
        Require(!FlagOf("cancel"), "cancel", "can be true only in a request to _replication.");
        _json.Remove("replication_id");
        _json.Remove("cancel");
        Remote = DefinitionRules.AddressIn(_json) ?? throw Fault("remote", "is required.");
        Require(TextOf("direction") is not null, "direction", "is required: push, pull or pushAndPull.");
        Require(Remote.User is null || (TextOf("remote_username") ?? TextOf("remote_password")) is null, "remote", "holds credentials, and so do 'remote_username' and 'remote_password'. Keep one pair.");
        Require(User is not null || TextOf("remote_password") is null, "remote_password", "needs a 'remote_username'.");
        Require(User?.Contains(':') != true, Remote.User is null ? "remote_username" : "remote", "has a colon in the user's name, which HTTP cannot carry.");
        Require(!(IsAdHoc && StartsStopped), "initial_state", "cannot be stopped for an ad hoc replication, which is removed when it stops.");
        Require(ResolverType != "custom" || _json.ContainsKey(DefinitionRules.Resolver), DefinitionRules.Resolver, "is required when 'conflict_resolution_type' is custom.");
        Channels = ReadChannels();
        Collections = ReadCollections();
    }

    public string Id { get; }

    public RemoteAddress Remote { get; }

    public string? User => Remote.User ?? TextOf("remote_username");

    public bool Pushes => TextOf("direction") != "pull";

    public bool Pulls => TextOf("direction") != "push";

    public bool IsContinuous => FlagOf("continuous");

    public bool IsAdHoc => FlagOf("adhoc");

    public bool StartsStopped => TextOf("initial_state") == "stopped";

    public bool PurgesOnRemoval => FlagOf("purge_on_removal");

    public bool UsesDeltas => FlagOf("enable_delta_sync");

    public string ResolverType => TextOf("conflict_resolution_type") ?? "default";

    /// <summary>The function that settles conflicts, if there is one in use.</summary>
    public string? ResolverSource => ResolverType == "custom" && TextOf(DefinitionRules.Resolver) is { } source && !string.IsNullOrWhiteSpace(source) ? source : null;

    /// <summary>Zero is to give up after a while.</summary>
    public int BackoffMinutes => (int?)_json["max_backoff_time"] ?? DefaultBackoffMinutes;

    public int BatchSize => (int?)_json["batch_size"] is > 0 and var size ? size : Tuning.BatchRows;

    /// <summary>The local user whose access applies; null for the administrator.</summary>
    public string? RunAs => TextOf("run_as");

    /// <summary>In order; null for all.</summary>
    public string[]? Channels { get; }

    /// <summary>Each local collection with its name on the remote; null for all that the database serves.</summary>
    public IReadOnlyDictionary<CollectionName, CollectionName>? Collections { get; }

    /// <summary>What is accepted although it is unlikely to be meant.</summary>
    public string? Warning => ResolverType == "custom" && ResolverSource is null
        ? $"The replication {Quoting.Quote(Id)} has an empty {DefinitionRules.Resolver}, so the default rules settle its conflicts."
        : null;

    public static bool IsId(string id) => id.Length is > 0 and <= LongestId && !id.Any(char.IsControl);

    public Authenticator? CreateAuthenticator() =>
        User is { } user ? new BasicAuthenticator(user, (Remote.EscapedPassword is { } escaped ? Uri.UnescapeDataString(escaped) : TextOf("remote_password")) ?? "") : null;

    /// <summary>A copy of the keys that were given, passwords and all.</summary>
    public JsonObject ToJson() => _json.DeepClone().AsObject();

    /// <summary>With the defaults, and without the passwords.</summary>
    public JsonObject Shown()
    {
        var json = ToJson();
        DefinitionRules.Mask(json);
        json.Insert(0, "replication_id", Id);
        (json["conflict_resolution_type"], json["initial_state"]) = (ResolverType, StartsStopped ? "stopped" : "running");
        (json["max_backoff_time"], json["batch_size"]) = (BackoffMinutes, BatchSize);
        Array.ForEach(["continuous", "adhoc", "purge_on_removal", "enable_delta_sync", "collections_enabled"], key => json.TryAdd(key, false));
        return json;
    }

    /// <exception cref="ReplicationException">The resolver is not a function (400).</exception>
    public void CheckResolver(TimeSpan timeout)
    {
        if (ResolverSource is { } source && new ScriptResolver(source, timeout, _ => { }).FindFault() is { } fault)
        {
            throw Fault(DefinitionRules.Resolver, fault);
        }
    }

    /// <summary>The collections to replicate, each with its name on the remote.</summary>
    /// <exception cref="ReplicationException">The database does not serve one (400).</exception>
    public List<(Keyspace Local, CollectionName Remote)> KeyspacesIn(DatabaseSetup setup) => Collections is null
        ? [.. setup.Keyspaces.Select(keyspace => (keyspace, keyspace.Name))]
        : [.. Collections.Select(pair => (setup.Find(pair.Key) ?? throw Unserved(pair.Key), pair.Value))];

    private ReplicationException Unserved(CollectionName name) => FlagOf("collections_enabled")
        ? Fault("collections_local", $"names {name}, which the database does not serve.")
        : Fault("collections_enabled", "must be true, since the database does not serve the default collection.");

    private string[]? ReadChannels()
    {
        var list = (_json["query_params"] is JsonObject holder ? holder["channels"] : _json["query_params"])?.AsArray() ?? [];
        Require(list.Count > 0 || TextOf("filter") is null, "query_params", "must name the channels for 'filter'.");
        Require(list.Count == 0 || TextOf("filter") is not null, "query_params", $"names channels, and would filter nothing unless 'filter' is {FeedQuery.ChannelFilter}.");
        string[] channels = [.. list.Select(name => (string)name!).Distinct().Order(StringComparer.Ordinal)];
        return channels.Length == 0 || channels.Contains(ChannelName.Star) ? null : channels;
    }

    private Dictionary<CollectionName, CollectionName>? ReadCollections()
    {
        var (local, remote) = (NamesOf("collections_local"), NamesOf("collections_remote"));
        Require(remote.Count == 0 || remote.Count == local.Count, "collections_remote", "must be as long as 'collections_local'.");
        if (!FlagOf("collections_enabled"))
        {
            Require(local.Count == 0, "collections_local", "needs 'collections_enabled' to be true.");
            return new() { [CollectionName.Default] = CollectionName.Default };
        }

        var pairs = local.Select((name, i) => KeyValuePair.Create(name!.Value, remote.ElementAtOrDefault(i) ?? name.Value)).ToList();
        Require(local.Distinct().Count() == local.Count, "collections_local", "names a collection twice.");
        Require(pairs.DistinctBy(pair => pair.Value).Count() == pairs.Count, "collections_remote", "maps two collections to the same one.");
        return pairs.Count == 0 ? null : pairs.ToDictionary();
    }

    private List<CollectionName?> NamesOf(string key) => [.. (_json[key]?.AsArray() ?? []).Select(name => (string?)name is { Length: > 0 } text ? CollectionName.Parse(text) : (CollectionName?)null)];

    /// <summary>An empty string is how an update takes a setting away.</summary>
    private string? TextOf(string key) => (string?)_json[key] is { Length: > 0 } text ? text : null;

    private bool FlagOf(string key) => (bool?)_json[key] ?? false;

    private ReplicationException Fault(string key, string complaint) => SettingCheck.Fault(SettingCheck.Join(_path, key), complaint);

    private void Require(bool holds, string key, string complaint)
    {
        if (!holds)
        {
            throw Fault(key, complaint);
        }
    }
}
