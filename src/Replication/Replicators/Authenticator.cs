using System.Net.Http.Headers;
using System.Text;

namespace Replication;

/// <summary>Credentials for a remote. They are never logged or stored.</summary>
public abstract class Authenticator
{
    private protected Authenticator()
    {
    }

    internal abstract AuthenticationHeaderValue Header { get; }
}

/// <summary>A user name and password, sent with the first request. Over <c>ws://</c> anyone on the path can read them.</summary>
public sealed class BasicAuthenticator : Authenticator
{
    /// <exception cref="ArgumentException">The user name has a colon, which HTTP cannot carry.</exception>
    public BasicAuthenticator(string username, string password)
    {
        ArgumentNullException.ThrowIfNull(username);
        ArgumentNullException.ThrowIfNull(password);
        Header = username.Contains(':')
            ? throw new ArgumentException("A user name cannot hold a colon.")
            : new AuthenticationHeaderValue("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($"{username}:{password}")));
    }

    internal override AuthenticationHeaderValue Header { get; }
}
