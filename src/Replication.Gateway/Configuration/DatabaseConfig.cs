using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>A database's settings, in Sync Gateway's format. Immutable.</summary>
internal sealed class DatabaseConfig
{
    private static readonly string[] Keys =
        ["name", "sync", "scopes", "allow_conflicts", "revs_limit", "javascript_timeout_secs", "user_xattr_key", "old_rev_expiry_seconds", "offline", "guest", "users", "roles"];

    private readonly JsonObject _json;

    /// <exception cref="ReplicationException">A setting is unknown or has a wrong value.</exception>
    public DatabaseConfig(JsonObject json)
    {
        _json = json;
        if (json.Select(pair => pair.Key).Except(Keys).FirstOrDefault() is { } unknown)
        {
            throw HttpError.BadRequest($"There is no setting {Quoting.Quote(unknown)}.");
        }

        AllowConflicts = (bool?)json["allow_conflicts"] ?? true;
        RevsLimit = (int?)json["revs_limit"] ?? (AllowConflicts ? 100 : Limits.HistoryDepth);
        ScriptTimeout = TimeSpan.FromSeconds((double?)json["javascript_timeout_secs"] ?? 5);
        OldRevisionLife = TimeSpan.FromSeconds((double?)json["old_rev_expiry_seconds"] ?? 300);
        (Sync, UserXattrKey, StartsOffline) = ((string?)json["sync"], (string?)json["user_xattr_key"], (bool?)json["offline"] ?? false);
        Collections = json["scopes"]?.AsObject() switch
        {
            null or { Count: 0 } => null,
            { Count: > 1 } => throw HttpError.BadRequest("A database can have only one scope."),
            var scopes => scopes
                .SelectMany(scope => scope.Value?["collections"]?.AsObject() ?? [], (scope, each) => (CollectionName.Of(scope.Key, each.Key), (string?)each.Value?["sync"]))
                .ToDictionary(),
        };
    }

    /// <summary>The collections to serve, each with its sync function if it has one. Null serves all that the folder has.</summary>
    public IReadOnlyDictionary<CollectionName, string?>? Collections { get; }

    /// <summary>The default collection's sync function.</summary>
    public string? Sync { get; }

    public bool AllowConflicts { get; }

    public int RevsLimit { get; }

    public TimeSpan ScriptTimeout { get; }

    /// <summary>How long a replaced revision's body can still be read.</summary>
    public TimeSpan OldRevisionLife { get; }

    public string? UserXattrKey { get; }

    public bool StartsOffline { get; }

    public string? SyncOf(CollectionName collection) =>
        (Collections?.GetValueOrDefault(collection) ?? (collection == CollectionName.Default ? Sync : null)) is { } source && !string.IsNullOrWhiteSpace(source) ? source : null;

    /// <summary>A copy of the settings as they were given.</summary>
    public JsonObject ToJson() => _json.DeepClone().AsObject();
}
