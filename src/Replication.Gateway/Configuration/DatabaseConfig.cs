using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>A database's settings, in Sync Gateway's format. Immutable.</summary>
internal sealed class DatabaseConfig
{
    /// <summary>Also stands in for Sync Gateway's 0, which sets no limit.</summary>
    public const int LongestScriptSeconds = 3600;

    /// <summary>Also stands in for 0, which asks for none.</summary>
    public const int LongestHeartbeatSeconds = 24 * 3600;

    public const int MostDays = 36_500;

    /// <summary>With fewer, pruning cuts branches from their trunk, and resolved conflicts come back.</summary>
    private const int FewestRevisionsWithConflicts = 20;

    private readonly JsonObject _json;

    /// <param name="json">Settings that name no accounts. <see cref="DatabaseSettings.Read"/> takes those that may.</param>
    /// <exception cref="ReplicationException">A setting is unknown or has a wrong value.</exception>
    public DatabaseConfig(JsonObject json)
    {
        SettingCheck.Apply(SettingRules.Database, json);

        // Parsed anew, a number can be read as any type, whatever it was made from.
        _json = json = JsonNode.Parse(json.ToJsonString())!.AsObject();
        AllowConflicts = (bool?)json["allow_conflicts"] ?? true;
        RevsLimit = (int?)json["revs_limit"] ?? (AllowConflicts ? 100 : Limits.HistoryDepth);
        ScriptTimeout = TimeSpan.FromSeconds((double?)json["javascript_timeout_secs"] switch { null => 5, 0 => LongestScriptSeconds, { } seconds => seconds });
        OldRevisionLife = TimeSpan.FromSeconds((double?)json["old_rev_expiry_seconds"] ?? 300);
        (Sync, StartsOffline) = ((string?)json["sync"], (bool?)json["offline"] ?? false);
        UserXattrKey = (string?)json["user_xattr_key"] is { Length: > 0 } key ? key : null;
        (Bucket, HidesAllDocs) = ((string?)json["bucket"], (bool?)json["disable_public_all_docs"] ?? false);
        UsesDeltas = (bool?)json["delta_sync"]?["enabled"] ?? false;
        TombstoneLifetime = (double?)json["tombstone_lifetime_days"] is { } days ? TimeSpan.FromDays(days) : null;
        CompactInterval = ((double?)json["compact_interval_days"] ?? 1) is > 0 and var interval ? TimeSpan.FromDays(interval) : null;
        Cors = CorsPolicy.Read(json["cors"]);
        Collections = ReadCollections(json["scopes"]?.AsObject());
        (RunsReplications, TrustsAnyRemote) = ((bool?)json["sgreplicate_enabled"] ?? true, (bool?)json["unsupported"]?["sgr_tls_skip_verify"] ?? false);
        ReplicationHeartbeat = TimeSpan.FromSeconds((int?)json["sgreplicate_websocket_heartbeat_secs"] switch { null => 300, 0 => LongestHeartbeatSeconds, { } seconds => seconds });
        Replications = DefinitionRules.In(json).ToDictionary(each => each.Id, each => ReadReplication(each.Id, each.Json));
        if (AllowConflicts && RevsLimit < FewestRevisionsWithConflicts)
        {
            throw SettingCheck.Fault("revs_limit", $"must be at least {FewestRevisionsWithConflicts} unless allow_conflicts is false.");
        }

        if (!string.IsNullOrWhiteSpace(Sync) && Collections is not null && !(Collections.TryGetValue(CollectionName.Default, out var own) && own is null))
        {
            throw SettingCheck.Fault("sync", "would never run. With scopes, give each collection a sync of its own.");
        }
    }

    /// <summary>The collections to serve, each with its sync function if it has one. Null serves all that the folder has.</summary>
    public IReadOnlyDictionary<CollectionName, string?>? Collections { get; }

    /// <summary>The default collection's sync function.</summary>
    public string? Sync { get; }

    public bool AllowConflicts { get; }

    public bool UsesDeltas { get; }

    /// <summary>Null keeps tombstones for ever.</summary>
    public TimeSpan? TombstoneLifetime { get; }

    /// <summary>How often those past their lifetime are discarded. Null for only on request.</summary>
    public TimeSpan? CompactInterval { get; }

    public int RevsLimit { get; }

    public TimeSpan ScriptTimeout { get; }

    /// <summary>How long a replaced revision's body can still be read.</summary>
    public TimeSpan OldRevisionLife { get; }

    public string? UserXattrKey { get; }

    public bool StartsOffline { get; }

    /// <summary>Only shown, to scripts that look for it.</summary>
    public string? Bucket { get; }

    /// <summary>Whether <c>_all_docs</c> is closed on the public port.</summary>
    public bool HidesAllDocs { get; }

    /// <summary>Takes the place of the server's.</summary>
    public CorsPolicy? Cors { get; }

    /// <summary>The replications that the settings name, by id. Those that were defined over REST are not among them.</summary>
    public IReadOnlyDictionary<string, ReplicationDefinition> Replications { get; }

    public bool RunsReplications { get; }

    /// <summary>Whether replications accept any TLS certificate.</summary>
    public bool TrustsAnyRemote { get; }

    public TimeSpan ReplicationHeartbeat { get; }

    public string? SyncOf(CollectionName collection) =>
        (Collections?.GetValueOrDefault(collection) ?? (collection == CollectionName.Default ? Sync : null)) is { } source && !string.IsNullOrWhiteSpace(source) ? source : null;

    /// <summary>A copy of the settings as they were given.</summary>
    public JsonObject ToJson() => _json.DeepClone().AsObject();

    /// <summary>Each object of checked settings that can hold a sync function, with its path.</summary>
    public static IEnumerable<(string Path, JsonObject Holder)> FunctionHolders(JsonObject json) =>
        (from scope in json["scopes"]?.AsObject() ?? []
         from collection in scope.Value?["collections"]?.AsObject() ?? []
         select ($"scopes.{scope.Key}.collections.{collection.Key}", collection.Value!.AsObject())).Prepend(("", json));

    /// <summary>Each setting that can hold JavaScript which this server runs: its path, its object and its key.</summary>
    public static IEnumerable<(string Path, JsonObject Holder, string Key)> Scripts(JsonObject json) =>
        FunctionHolders(json).Select(each => (SettingCheck.Join(each.Path, "sync"), each.Holder, "sync"))
            .Concat(DefinitionRules.In(json).Select(each => ($"replications.{each.Id}.{DefinitionRules.Resolver}", each.Json, DefinitionRules.Resolver)));

    private static ReplicationDefinition ReadReplication(string id, JsonObject json) => new ReplicationDefinition(id, json, $"replications.{id}") is { IsAdHoc: false } definition
        ? definition
        : throw SettingCheck.Fault($"replications.{id}.adhoc", "can be true only in a request to _replication.");

    private static Dictionary<CollectionName, string?>? ReadCollections(JsonObject? scopes)
    {
        if (scopes is not { Count: > 0 })
        {
            return null;
        }

        var (scope, settings) = scopes.Count == 1 ? scopes.First() : throw SettingCheck.Fault("scopes", "can hold only one scope.");
        return settings?["collections"] is JsonObject { Count: > 0 } collections
            ? collections.ToDictionary(each => NameOf(scope, each.Key), each => (string?)each.Value?["sync"])
            : throw SettingCheck.Fault($"scopes.{scope}", "must name at least one collection.");
    }

    private static CollectionName NameOf(string scope, string collection)
    {
        try
        {
            return CollectionName.Of(scope, collection);
        }
        catch (ReplicationException error)
        {
            throw SettingCheck.Fault($"scopes.{scope}.collections.{collection}", $"is wrong: {error.Message}");
        }
    }
}
