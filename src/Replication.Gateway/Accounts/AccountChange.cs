using System.Text;

namespace Replication.Gateway;

/// <summary>What a request or a database's settings say of a user or a role. Whatever is left out stays as it is.</summary>
internal sealed class AccountChange
{
    private const int ShortestPassword = 3;

    private static readonly string[] RoleKeys = ["name", "admin_channels", "all_channels", "collection_access"];
    private static readonly string[] UserKeys =
        [.. RoleKeys, "password", "email", "disabled", "admin_roles", "roles", "jwt_issuer", "jwt_roles", "jwt_channels", "jwt_last_updated"];

    private readonly Dictionary<CollectionName, string[]> _channels = [];
    private readonly List<CollectionName> _namedCollections = [];

    /// <summary>Read-only fields may come back as they were shown, so that a script can get an account, edit it and put it.</summary>
    private readonly List<(string Key, string[] Given, Func<AccountReport, IEnumerable<string>> Shown)> _echoes = [];
    private readonly string _principal;
    private readonly bool _needsPassword;
    private readonly string[]? _roles;
    private readonly string? _password;
    private readonly string? _email;
    private readonly bool? _disabled;

    /// <param name="name">The name in the path; null to take it from the body.</param>
    /// <param name="isRole">Whether it is a role.</param>
    /// <param name="fields">The body.</param>
    /// <exception cref="ReplicationException">It is not valid for any database (400).</exception>
    public AccountChange(string? name, bool isRole, JsonFields fields)
    {
        var named = fields.Only(isRole ? RoleKeys : UserKeys).Text("name");
        name = AccountName.Checked(name ?? named ?? throw fields.Fault("name", "is missing"));
        _principal = (named ?? name) != name ? throw fields.Fault("name", $"must be {Quoting.Quote(name)}: an account cannot be renamed") : isRole ? Principal.RolePrefix + name : name;
        _needsPassword = !isRole && name != Principal.Guest;
        (_roles, _email, _disabled) = (fields.Texts("admin_roles")?.Select(AccountName.Checked).ToArray(), fields.Text("email"), fields.Flag("disabled"));
        _password = _needsPassword ? fields.Text("password") : fields.Filled("password") is null ? null : throw fields.Fault("password", "cannot be given to GUEST");
        if (_password is { Length: > 0 } && Encoding.UTF8.GetByteCount(_password) < ShortestPassword)
        {
            throw fields.Fault("password", $"needs at least {ShortestPassword} characters");
        }

        if (_email is { Length: > 0 } && !AccountName.IsEmail(_email))
        {
            throw fields.Fault("email", "is not an email address");
        }

        ReadChannels(CollectionName.Default, fields, otherwise: null);
        ReadCollections(fields);
        Echo("roles", fields.Texts("roles"), report => report.Roles);
        Echo("jwt_roles", fields.Texts("jwt_roles"), report => report.TokenRoles);
        Echo("jwt_issuer", fields.Filled("jwt_issuer") is { } issuer ? [issuer] : null, report => [report.Profile.TokenIssuer ?? ""]);
    }

    /// <summary>Checks it against a database without changing anything.</summary>
    /// <exception cref="ReplicationException">It does not suit the database's settings or the stored account.</exception>
    public void Check(GatewayDatabase database, bool mustBeNew)
    {
        foreach (var name in _namedCollections.Where(name => database.Setup.Find(name) is null))
        {
            throw HttpError.NotFound($"The collection {Quoting.Quote(name.ToString())} in collection_access is not one of this database's.");
        }

        using var view = database.Database.Read();
        var stored = database.Accounts.Find(view, _principal);
        RequireFit(database, stored, mustBeNew);
        var report = new AccountReport(database, view, _principal, stored ?? new Profile());
        if (_echoes.Find(echo => !echo.Shown(report).ToHashSet().SetEquals(echo.Given)).Key is { } changed)
        {
            throw HttpError.BadRequest($"{Quoting.Quote(changed)} is read-only. Leave it out, or give it as it is now.");
        }
    }

    /// <summary>Saves it, once it has passed <see cref="Check"/>, and gives whether the account is new.</summary>
    /// <param name="database">The database.</param>
    /// <param name="mustBeNew">Whether an account of that name is a conflict.</param>
    /// <param name="keepsLogins">Whether giving the password that the user has already leaves that user signed in.</param>
    public async Task<bool> ApplyAsync(GatewayDatabase database, bool mustBeNew, bool keepsLogins)
    {
        var replaced = _channels.ToDictionary(pair => AccountReport.NumberOf(database, pair.Key), pair => pair.Value);
        var endsOpenness = _principal == Principal.Guest && _disabled == true && database.Accounts.IsOpenToGuests;
        var known = database.Accounts.Find(_principal);
        var password = _password ?? (_needsPassword && known is null ? "" : null);
        var hash = password is null ? null
            : keepsLogins && known?.PasswordHash is { } old && await Passwords.VerifyAsync(password, old) ? old
            : await Passwords.HashAsync(password);

        // Another node may have been started with --guest though this one was not.
        if (endsOpenness || (_principal == Principal.Guest && _disabled == true && !keepsLogins))
        {
            await database.CloseToGuestsAsync();
        }

        var before = await database.Accounts.UpdateAsync(_principal, stored =>
        {
            RequireFit(database, stored, mustBeNew);
            var profile = stored ?? (_principal == Principal.Guest ? AccountStore.UnsavedGuest : new Profile());
            var hashNow = stored is not null && _password is null ? profile.PasswordHash : hash;
            var endsLogins = endsOpenness || hashNow != profile.PasswordHash || (_disabled == true && !profile.Disabled);
            return profile with
            {
                AdminGrants = Profile.InOrder(
                [
                    .. profile.AdminGrants.Where(grant => grant.IsRole ? _roles is null : !replaced.ContainsKey(grant.Collection)),
                    .. _roles?.Select(Grant.Role) ?? [],
                    .. replaced.SelectMany(pair => pair.Value, (pair, channel) => new Grant(pair.Key, channel)),
                ]),
                PasswordHash = hashNow,
                Email = _email ?? profile.Email,
                Disabled = _disabled ?? profile.Disabled,
                Epoch = endsLogins ? Guid.NewGuid() : profile.Epoch,
            };
        });
        return before is null && _principal != Principal.Guest;
    }

    private void RequireFit(GatewayDatabase database, Profile? stored, bool mustBeNew)
    {
        if (stored is not null && mustBeNew)
        {
            throw HttpError.Conflict($"{Quoting.Quote(Principal.WithoutPrefix(_principal))} exists already.");
        }

        if (_needsPassword && (_password ?? (stored is null ? "" : null)) is "" && !AuthSettings.Of(database).AllowsEmptyPassword)
        {
            throw HttpError.BadRequest($"The user {Quoting.Quote(_principal)} needs a password, unless the database sets allow_empty_password.");
        }
    }

    private void ReadCollections(JsonFields fields)
    {
        var access = fields.Child("collection_access");
        foreach (var scope in access?.Keys ?? [])
        {
            foreach (var (name, each) in access!.Children(scope))
            {
                var collection = CollectionName.TryParse($"{scope}.{name}", out var parsed) ? parsed
                    : throw HttpError.NotFound($"No collection can be named {Quoting.Quote($"{scope}.{name}")}.");
                _namedCollections.Add(collection);
                ReadChannels(collection, each.Only("admin_channels", "all_channels", "jwt_channels", "jwt_last_updated"), otherwise: []);
            }
        }
    }

    private void ReadChannels(CollectionName collection, JsonFields fields, string[]? otherwise)
    {
        if ((fields.Texts("admin_channels") ?? otherwise) is { } channels)
        {
            _channels[collection] = Array.Find(channels, channel => !ChannelName.IsValid(channel)) is { } invalid
                ? throw fields.Fault("admin_channels", $"holds {Quoting.Quote(invalid)}, which is not a valid channel name")
                : channels;
        }

        Echo("all_channels", fields.Texts("all_channels"), report => report.AllChannels(collection));
        Echo("jwt_channels", fields.Texts("jwt_channels"), report => report.TokenChannels(collection));
        Echo("jwt_last_updated", fields.Filled("jwt_last_updated") is { } time ? [time] : null, report => [report.TokenUpdated ?? ""]);
    }

    private void Echo(string key, string[]? given, Func<AccountReport, IEnumerable<string>> shown)
    {
        if (given is { Length: > 0 })
        {
            _echoes.Add((key, given, shown));
        }
    }
}
