using Replication.Connections;

namespace Replication;

/// <summary>Credentials for a remote. They are never logged or stored.</summary>
public abstract class Authenticator
{
    private protected Authenticator()
    {
    }

    internal abstract (string Name, string Value)? Header { get; }

    /// <summary>What to tell someone whose credentials were refused.</summary>
    internal abstract string Advice { get; }

    /// <summary>The text stays out of the message, since it is a secret.</summary>
    private protected static string Checked(string text, string what, string forbidden)
    {
        ArgumentNullException.ThrowIfNull(text);
        return text.Length > 0 && !text.AsSpan().ContainsAnyExceptInRange('!', '~') && !text.AsSpan().ContainsAny(forbidden)
            ? text
            : throw new ArgumentException($"The {what} is empty, or has a character that HTTP cannot carry there.");
    }
}

/// <summary>A user name and password, sent with the first request. Over <c>ws://</c> anyone on the path can read them.</summary>
public sealed class BasicAuthenticator : Authenticator
{
    internal const string Wanted = "It wants a valid user name and password.";

    /// <exception cref="ArgumentException">The user name has a colon, which HTTP cannot carry.</exception>
    public BasicAuthenticator(string username, string password) => Header = ("Authorization", HttpText.Basic(username, password));

    internal override (string Name, string Value)? Header { get; }

    internal override string Advice => Wanted;
}

/// <summary>A gateway's session, sent as a cookie.</summary>
public sealed class SessionAuthenticator : Authenticator
{
    /// <param name="sessionId">The <c>session_id</c> that the gateway gave.</param>
    /// <param name="cookieName">The <c>cookie_name</c> that came with it.</param>
    /// <exception cref="ArgumentException">Either is empty, or cannot stand in a cookie.</exception>
    public SessionAuthenticator(string sessionId, string cookieName = "SyncGatewaySession") =>
        Header = ("Cookie", $"{Checked(cookieName, "cookie's name", "=;,\"\\")}={Checked(sessionId, "session id", ";,\"\\")}");

    internal override (string Name, string Value)? Header { get; }

    internal override string Advice => "The session is unknown, or has ended. Sign in again.";
}

/// <summary>A bearer token, such as an OpenID Connect provider's ID token.</summary>
public sealed class BearerAuthenticator : Authenticator
{
    /// <exception cref="ArgumentException">The token is empty, or cannot stand in a header.</exception>
    public BearerAuthenticator(string token) => Header = ("Authorization", $"Bearer {Checked(token, "token", "")}");

    internal override (string Name, string Value)? Header { get; }

    internal override string Advice => "The token is not valid, or has expired. Get a new one.";
}

/// <summary>A certificate, presented to a server that asks for one. It needs <c>wss://</c>.</summary>
/// <param name="identity">The certificate and its key.</param>
public sealed class ClientCertificateAuthenticator(TlsIdentity identity) : Authenticator
{
    /// <summary>The certificate and its key.</summary>
    public TlsIdentity Identity { get; } = identity ?? throw new ArgumentNullException(nameof(identity));

    internal override (string Name, string Value)? Header => null;

    internal override string Advice => "It wants other credentials than this client certificate.";
}

/// <summary>A user name and password for an HTTP proxy. The server never sees them.</summary>
public sealed class ProxyAuthenticator
{
    /// <exception cref="ArgumentException">The user name has a colon, which HTTP cannot carry.</exception>
    public ProxyAuthenticator(string username, string password) => Header = HttpText.Basic(username, password);

    internal string Header { get; }
}
