using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>The accounts that a database's settings name. They are saved as accounts, so no password stays in the settings.</summary>
internal sealed class ConfiguredAccounts(List<AccountChange> changes)
{
    /// <summary>Takes <c>guest</c>, <c>users</c> and <c>roles</c> out of the settings.</summary>
    /// <exception cref="ReplicationException">One of them is not valid.</exception>
    public static ConfiguredAccounts TakeFrom(JsonObject config)
    {
        var changes = new List<AccountChange>();
        foreach (var key in (string[])["roles", "users", "guest"])
        {
            if (config.Remove(key, out var value) && value is not null)
            {
                var json = JsonElement.Parse(value.ToJsonString());
                changes.AddRange(key == "guest"
                    ? [AccountChange.Read(Principal.Guest, isRole: false, json)]
                    : json.EnumerateObject().Select(account => AccountChange.Read(account.Name, key == "roles", account.Value)));
            }
        }

        return new ConfiguredAccounts(changes);
    }

    public async Task ApplyAsync(GatewayDatabase database)
    {
        foreach (var change in changes)
        {
            await change.ApplyAsync(database, mustBeNew: false);
        }
    }
}
