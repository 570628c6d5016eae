using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>The accounts that a database's settings name. They are saved as accounts, so no password stays in the settings.</summary>
internal sealed class ConfiguredAccounts(List<AccountChange> changes)
{
    /// <summary>Takes <c>guest</c>, <c>users</c> and <c>roles</c> out of the settings.</summary>
    /// <exception cref="ReplicationException">One of them, or one of the <see cref="AuthSettings"/>, is not valid.</exception>
    public static ConfiguredAccounts TakeFrom(JsonObject config)
    {
        var fields = new JsonFields(JsonElement.Parse(config.ToJsonString()));
        List<AccountChange> changes =
        [
            .. fields.Children("roles").Select(role => new AccountChange(role.Name, isRole: true, role.Fields)),
            .. fields.Children("users").Where(user => user.Name != Principal.Guest || fields.Child("guest") is null ? true : throw fields.Fault("guest", "and users.GUEST cannot both be given"))
                .Select(user => new AccountChange(user.Name, isRole: false, user.Fields)),
            .. fields.Child("guest") is { } guest ? [new AccountChange(Principal.Guest, isRole: false, guest)] : Array.Empty<AccountChange>(),
        ];
        Array.ForEach(["roles", "users", "guest"], key => config.Remove(key));
        AuthSettings.Read(config);
        return new ConfiguredAccounts(changes);
    }

    /// <summary>Follows each change of the settings. Doing it again changes nothing.</summary>
    /// <exception cref="ReplicationException">An account does not suit the database, and none was saved.</exception>
    public async Task ApplyAsync(GatewayDatabase database)
    {
        await TokenLogin.ForgetRemovedIssuersAsync(database);
        changes.ForEach(change => change.Check(database, mustBeNew: false));
        await Task.WhenAll(changes.Select(change => change.ApplyAsync(database, mustBeNew: false, keepsLogins: true)));
    }
}
