using System.Globalization;
using System.Text.Json;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>A user or a role as the admin port shows it.</summary>
internal sealed class AccountReport(GatewayDatabase database, DatabaseView view, string principal, Profile profile)
{
    private readonly UserAccess _access = database.Accounts.AccessOf(view, principal);

    public Profile Profile => profile;

    public IEnumerable<string> Roles => _access.Roles;

    public IEnumerable<string> TokenRoles => RolesIn(profile.TokenGrants ?? []);

    public string? TokenUpdated => profile.TokenUpdated?.UtcDateTime.ToString("O", CultureInfo.InvariantCulture);

    /// <summary>The default collection takes grants even while it is not served.</summary>
    public static int NumberOf(GatewayDatabase database, CollectionName collection) =>
        database.Database.GetCollection(collection)?.Number ?? throw HttpError.NotFound($"There is no collection {collection}.");

    public static void WriteSummary(Utf8JsonWriter writer, string name, Profile user)
    {
        writer.WriteString("name", name);
        writer.WriteString("email", user.Email ?? "");
        writer.WriteBoolean("disabled", user.Disabled);
    }

    public IEnumerable<string> AllChannels(CollectionName collection) => _access.Channels(NumberOf(database, collection));

    public IEnumerable<string> TokenChannels(CollectionName collection) => ChannelsIn(profile.TokenGrants ?? [], collection);

    public void WriteMembers(Utf8JsonWriter writer)
    {
        if (Principal.WithoutPrefix(principal) is var name && name != principal)
        {
            writer.WriteString("name", name);
        }
        else
        {
            WriteSummary(writer, name, profile);
        }

        WriteChannels(writer, CollectionName.Default);
        WriteSet(writer, "admin_roles", RolesIn(profile.AdminGrants));
        WriteSet(writer, "roles", Roles);
        WriteSet(writer, "jwt_roles", TokenRoles);
        foreach (var (key, value) in new[] { ("jwt_issuer", profile.TokenIssuer), ("jwt_last_updated", TokenUpdated) }.Where(pair => pair.Item2 is not null))
        {
            writer.WriteString(key, value);
        }

        var scopes = database.Setup.Keyspaces.Select(keyspace => keyspace.Name).Where(each => each != CollectionName.Default).GroupBy(each => each.Scope).ToList();
        if (scopes.Count > 0)
        {
            writer.WriteObject("collection_access", _ => scopes.ForEach(scope =>
                writer.WriteObject(scope.Key, _ => scope.ToList().ForEach(each => writer.WriteObject(each.Name, _ => WriteChannels(writer, each))))));
        }
    }

    private static IEnumerable<string> RolesIn(Grant[] grants) => grants.Where(grant => grant.IsRole).Select(grant => grant.Name);

    private static void WriteSet(Utf8JsonWriter writer, string key, IEnumerable<string> names)
    {
        if (names.Order(StringComparer.Ordinal).ToList() is { Count: > 0 } sorted)
        {
            writer.WriteStrings(key, sorted);
        }
    }

    private IEnumerable<string> ChannelsIn(Grant[] grants, CollectionName collection)
    {
        var number = NumberOf(database, collection);
        return grants.Where(grant => grant.Collection == number).Select(grant => grant.Name);
    }

    private void WriteChannels(Utf8JsonWriter writer, CollectionName collection)
    {
        WriteSet(writer, "admin_channels", ChannelsIn(profile.AdminGrants, collection));
        WriteSet(writer, "all_channels", AllChannels(collection));
        WriteSet(writer, "jwt_channels", TokenChannels(collection));
    }
}
