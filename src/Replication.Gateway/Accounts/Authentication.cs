using System.Text;
using Microsoft.AspNetCore.Http;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>Finds out who a request is from.</summary>
/// <param name="administratorHash">The hash of the administrator's password; null if the admin port asks for none.</param>
internal sealed class Authentication(string? administratorHash)
{
    public const string AdministratorName = "Administrator";
    public const string CookieName = "SyncGatewaySession";

    /// <exception cref="ReplicationException">The request is not the administrator's (401).</exception>
    public async Task RequireAdministratorAsync(HttpContext context)
    {
        if (administratorHash is not null
            && !(BasicOf(context) is var (name, password) && await Passwords.VerifyAsync(password, name == AdministratorName ? administratorHash : null)))
        {
            throw Refuse(context, "The admin port needs the administrator's name and password.");
        }
    }

    /// <summary>Credentials that are wrong never fall back to GUEST.</summary>
    /// <exception cref="ReplicationException">Nobody can be signed in (401).</exception>
    public static async Task<Caller> SignInAsync(HttpContext context, GatewayDatabase database)
    {
        var (accounts, basic, cookie) = (database.Accounts, BasicOf(context), context.Request.Cookies[CookieName]);
        string? name;
        Profile? user;
        using (var view = database.Database.Read())
        {
            name = basic?.Name ?? (cookie is null ? Principal.Guest : database.Sessions.Find(view, cookie)?.User);
            user = name is null || name.Contains(':') ? null : accounts.Find(view, name);
        }

        if ((basic is var (_, password) && !await Passwords.VerifyAsync(password, user?.PasswordHash)) || name is null || user is not { Disabled: false })
        {
            throw Refuse(context, basic is not null ? "The user name or password is wrong." : cookie is not null ? "The session has ended." : "Login required: guest access is off.");
        }

        return accounts.SignIn(name, user, basic is null && cookie is not null ? (DatabaseView view) => view.FindSetting(SessionStore.KeyOf(cookie)) is not null : null);
    }

    private static (string Name, string Password)? BasicOf(HttpContext context)
    {
        if (context.Request.Headers.Authorization.ToString().Split(' ', 2) is not [var scheme, var encoded] || !scheme.Equals("Basic", StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        var bytes = new byte[encoded.Length];
        return Convert.TryFromBase64String(encoded, bytes, out var length) && Encoding.UTF8.GetString(bytes, 0, length).Split(':', 2) is [var name, var password]
            ? (name, password)
            : throw Refuse(context, "The Authorization header is malformed.");
    }

    private static ReplicationException Refuse(HttpContext context, string reason)
    {
        context.Response.Headers.WWWAuthenticate = "Basic realm=\"Replication\"";
        return HttpError.Unauthorized(reason);
    }
}
