using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>What an administrator has said of a database, in a file or a request.</summary>
/// <param name="Config">What is stored.</param>
/// <param name="Accounts">The accounts that it names.</param>
/// <param name="Ignored">The paths of the settings that have no effect.</param>
internal sealed record DatabaseSettings(DatabaseConfig Config, ConfiguredAccounts Accounts, IReadOnlyList<string> Ignored)
{
    /// <param name="name">The database's name.</param>
    /// <param name="json">The settings, which are used up.</param>
    /// <param name="complete">Is given them once their keys and types are checked, and may add to them.</param>
    /// <exception cref="ReplicationException">They are not valid (400).</exception>
    public static DatabaseSettings Read(string name, JsonObject json, Action<JsonObject>? complete = null)
    {
        var ignored = SettingCheck.Apply(SettingRules.Database, json);
        if (json.Remove("name", out var given) && (string?)given is { Length: > 0 } other && other != name)
        {
            throw SettingCheck.Fault("name", $"must be the database's name, {Quoting.Quote(name)}.");
        }

        complete?.Invoke(json);
        var accounts = TakeAccounts(json);
        var config = new DatabaseConfig(json);
        foreach (var (path, holder) in DatabaseConfig.FunctionHolders(json))
        {
            CheckFunction(SettingCheck.Join(path, "sync"), (string?)holder["sync"], config);
        }

        foreach (var replication in config.Replications.Values)
        {
            replication.CheckResolver(config.ScriptTimeout);
        }

        return new DatabaseSettings(config, accounts, ignored);
    }

    private static ConfiguredAccounts TakeAccounts(JsonObject json)
    {
        try
        {
            return ConfiguredAccounts.TakeFrom(json);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException)
        {
            throw HttpError.BadRequest($"A setting of users, roles or logins has the wrong type: {Quoting.Plain(error.Message)}");
        }
    }

    private static void CheckFunction(string path, string? source, DatabaseConfig config)
    {
        try
        {
            _ = string.IsNullOrWhiteSpace(source) ? null : new ScriptSyncFunction(new ScriptSettings(source, 0, config.ScriptTimeout, config.UserXattrKey, _ => { }));
        }
        catch (ReplicationException error)
        {
            throw SettingCheck.Fault(path, $"is wrong: {error.Message}");
        }
    }
}
