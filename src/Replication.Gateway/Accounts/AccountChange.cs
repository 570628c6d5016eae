using System.Text.Json;

namespace Replication.Gateway;

/// <summary>What a request says of a user or a role. Whatever it leaves out stays as it is.</summary>
internal sealed class AccountChange
{
    private readonly Dictionary<CollectionName, string[]> _channels = [];
    private string _principal = "";
    private string[]? _roles;
    private string? _password;
    private string? _email;
    private bool? _disabled;

    /// <param name="name">The name in the path; null to take it from the body.</param>
    /// <param name="isRole">Whether it is a role.</param>
    /// <param name="json">The body.</param>
    public static AccountChange Read(string? name, bool isRole, JsonElement json)
    {
        var named = Member(json, "name")?.GetString();
        name ??= named ?? throw HttpError.BadRequest("The name is missing.");
        if ((named ?? name) != name || name.Length == 0 || name.AsSpan().ContainsAny(":,/`") || !Limits.FitsAsName(Principal.RolePrefix + name))
        {
            throw HttpError.BadRequest($"{Quoting.Quote(name)} is not a valid name, or is not the one in the body.");
        }

        var change = new AccountChange
        {
            _principal = isRole ? Principal.RolePrefix + name : name,
            _roles = Member(json, "admin_roles")?.EnumerateArray().Select(role => role.GetString() ?? "").ToArray(),
            _password = Member(json, "password")?.GetString(),
            _email = Member(json, "email")?.GetString(),
            _disabled = Member(json, "disabled")?.GetBoolean(),
        };
        change.ReadChannels(CollectionName.Default, json);
        foreach (var scope in Member(json, "collection_access")?.EnumerateObject() ?? Enumerable.Empty<JsonProperty>())
        {
            scope.Value.EnumerateObject().ToList().ForEach(each => change.ReadChannels(CollectionName.Of(scope.Name, each.Name), each.Value));
        }

        return change._password is { Length: < 3 } ? throw HttpError.BadRequest("A password needs at least 3 characters.") : change;
    }

    /// <summary>Gives whether the account is new.</summary>
    public async Task<bool> ApplyAsync(GatewayDatabase database, bool mustBeNew)
    {
        var hash = _password is null ? null : await Passwords.HashAsync(_password);
        var replaced = _channels.ToDictionary(
            pair => database.Database.GetCollection(pair.Key)?.Number ?? throw HttpError.NotFound($"There is no collection {pair.Key}."),
            pair => pair.Value);
        return await database.Accounts.UpdateAsync(_principal, stored =>
        {
            var profile = stored is not null && mustBeNew ? throw HttpError.Conflict("It exists already.")
                : stored is null && hash is null && _principal != Principal.Guest && !_principal.Contains(':') ? throw HttpError.BadRequest("A new user needs a password.")
                : stored ?? new Profile { Disabled = _principal == Principal.Guest };
            return profile with
            {
                AdminGrants =
                [
                    .. profile.AdminGrants.Where(grant => grant.IsRole ? _roles is null : !replaced.ContainsKey(grant.Collection)),
                    .. _roles?.Select(Grant.Role) ?? [],
                    .. replaced.SelectMany(pair => pair.Value, (pair, channel) => new Grant(pair.Key, channel)),
                ],
                PasswordHash = hash ?? profile.PasswordHash,
                Email = _email ?? profile.Email,
                Disabled = _disabled ?? profile.Disabled,
                Epoch = hash is not null || _disabled == true ? Guid.NewGuid() : profile.Epoch,
            };
        }) is null;
    }

    private static JsonElement? Member(JsonElement json, string name) => json.TryGetProperty(name, out var value) && value.ValueKind != JsonValueKind.Null ? value : null;

    private void ReadChannels(CollectionName collection, JsonElement json)
    {
        if (Member(json, "admin_channels") is { } list)
        {
            _channels[collection] =
            [
                .. list.EnumerateArray().Select(item => item.GetString() ?? "")
                    .Select(channel => ChannelName.IsValid(channel) ? channel : throw HttpError.BadRequest($"{Quoting.Quote(channel)} is not a valid channel name.")),
            ];
        }
    }
}
