using System.Text;
using Microsoft.AspNetCore.Http;

namespace Replication.Gateway;

/// <summary>Finds out who a request is from.</summary>
/// <param name="administratorHash">Gives the hash of the administrator's password; empty if nobody can sign in with it.</param>
internal sealed class Authentication(Func<string> administratorHash)
{
    public const string AdministratorName = "Administrator";

    private const string Challenge = "Basic realm=\"Replication\"";
    private const string SubprotocolPrefix = "SyncGatewaySession_";

    private readonly LoginThrottle _throttle = new();
    private readonly RefusedLogins _refused = new();

    public TimeProvider Time { get; init; } = TimeProvider.System;

    /// <exception cref="ReplicationException">The request is not the administrator's (401), or too many were not (429).</exception>
    public async Task RequireAdministratorAsync(HttpContext context)
    {
        if (!(BasicOf(context) is var (name, password) && await _throttle.AttemptAsync(context, name, Time, () => Passwords.VerifyAsync(password, name == AdministratorName ? administratorHash() : null))))
        {
            throw Refuse(context, "The admin port needs the administrator's name and password.");
        }
    }

    /// <summary>Checks a login on the manage port.</summary>
    /// <param name="context">The request.</param>
    /// <param name="hashOf">Gives the password's hash of a user other than the administrator, or null.</param>
    /// <exception cref="ReplicationException">The name or the password is wrong (401), or too many were (429).</exception>
    public async Task RequireLoginAsync(HttpContext context, Func<string, string?> hashOf)
    {
        var (name, password) = BasicOf(context) ?? throw Refuse(context, "The manage port needs the name and password of the administrator, or of a user with roles.");
        var hash = name == AdministratorName ? administratorHash() : hashOf(name);

        // With a user's hash in the key, an administrator lifts a block by setting a new password.
        var key = name == AdministratorName ? name : $"{hash}:{name}";
        if (!await _refused.CheckAsync(hash ?? "", name, password, (_, guess) => _throttle.AttemptAsync(context, key, Time, () => Passwords.VerifyAsync(guess, hash))))
        {
            throw Refuse(context, "The user name or password is wrong.");
        }
    }

    /// <summary>Credentials that are wrong never fall back to GUEST.</summary>
    /// <exception cref="ReplicationException">Nobody can be signed in (401), or too many attempts have failed (429).</exception>
    public static async Task<Caller> SignInAsync(HttpContext context, GatewayDatabase database)
    {
        var login = await IdentifyAsync(context, database, ignoresEndedSession: false)
            ?? (database.Accounts.Find(Principal.Guest) is { Disabled: false } guest ? new Login(Principal.Guest, guest.Epoch) : null);
        return database.Accounts.CallerOf(login ?? throw Refuse(context, database, "Login required: guest access is off."));
    }

    /// <summary>Checks a bearer token, a password, a one-time token or a cookie: the first that the request has. Null if it has none.</summary>
    /// <param name="context">The request.</param>
    /// <param name="database">The database.</param>
    /// <param name="ignoresEndedSession">Whether a session that has ended counts as none, as it must for logging in again.</param>
    public static async Task<Login?> IdentifyAsync(HttpContext context, GatewayDatabase database, bool ignoresEndedSession)
    {
        var settings = AuthSettings.Of(database);
        if (settings.Issuers.Count > 0 && CredentialsOf(context, "Bearer") is { } token)
        {
            return await TokenLogin.SignInAsync(database, token);
        }

        if (CredentialsOf(context, "Basic") is not null && BasicOf(context) is var basic && basic != ("", ""))
        {
            return basic is var (name, password) && await CheckPasswordAsync(context, database, name, password) is { } login ? login
                : throw Refuse(context, database, "The user name or password is wrong.");
        }

        var offered = Array.Find(context.Request.Headers.GetCommaSeparatedValues("Sec-WebSocket-Protocol"), each => each.StartsWith(SubprotocolPrefix, StringComparison.Ordinal));
        if ((offered?[SubprotocolPrefix.Length..] ?? context.Request.Cookies[settings.CookieName]) is not { Length: > 0 } id)
        {
            return null;
        }

        if (await database.Sessions.UseAsync(id) is not var (session, isRenewed))
        {
            // No challenge, which would make a browser ask for a password over the application's own form.
            return ignoresEndedSession ? null : throw HttpError.Unauthorized("The session has ended.");
        }

        if (isRenewed && offered is null)
        {
            Cookies.SetSession(context, database, id, session.Expires);
        }

        return new Login(session.User, session.Epoch, session.IsOneTime ? session.Parent : SessionStore.KeyOf(id));
    }

    /// <summary>Null unless the password is that of an enabled user.</summary>
    /// <exception cref="ReplicationException">The database takes no passwords (401), or too many were wrong (429).</exception>
    public static async Task<Login?> CheckPasswordAsync(HttpContext context, GatewayDatabase database, string name, string password)
    {
        if (!AuthSettings.Of(database).TakesPasswords)
        {
            throw HttpError.Unauthorized("This database takes no passwords. Use a token or a session.");
        }

        var accounts = database.Accounts;
        var user = AccountName.CanSignIn(name) && accounts.Find(name) is { Disabled: false } found ? found : null;

        // With the hash in the key, an administrator lifts a block by setting a new password.
        var isRight = await accounts.Throttle.AttemptAsync(context, $"{user?.PasswordHash}:{name}", accounts.Time, () => Passwords.VerifyAsync(password, user?.PasswordHash));
        return isRight && user is not null ? new Login(name, user.Epoch) : null;
    }

    private static string? CredentialsOf(HttpContext context, string scheme) =>
        context.Request.Headers.Authorization.ToString().Split(' ', 2, StringSplitOptions.TrimEntries) is [var given, var credentials]
        && given.Equals(scheme, StringComparison.OrdinalIgnoreCase) ? credentials : null;

    /// <summary>Null if they are absent or malformed.</summary>
    private static (string Name, string Password)? BasicOf(HttpContext context)
    {
        var encoded = CredentialsOf(context, "Basic") ?? "";
        var bytes = new byte[encoded.Length];
        return Convert.TryFromBase64String(encoded, bytes, out var length) && Encoding.UTF8.GetString(bytes, 0, length).Split(':', 2) is [var name, var password] ? (name, password) : null;
    }

    private static ReplicationException Refuse(HttpContext context, string reason)
    {
        context.Response.Headers.WWWAuthenticate = Challenge;
        return HttpError.Unauthorized(reason);
    }

    private static ReplicationException Refuse(HttpContext context, GatewayDatabase database, string reason)
    {
        context.Response.Headers.WWWAuthenticate = AuthSettings.Of(database).SendsChallenge ? Challenge : default(string);
        return HttpError.Unauthorized(reason);
    }
}
