using System.Net;
using Replication.Connections;

namespace Replication;

/// <summary>What a <see cref="UrlEndpointListener"/> is to serve, where, and to whom.</summary>
/// <param name="Collections">The collections that peers can reach, all of one database.</param>
public sealed record UrlEndpointListenerConfiguration(IReadOnlyList<Collection> Collections)
{
    /// <summary>The collections that peers can reach, all of one database. To a peer its other collections do not exist.</summary>
    public IReadOnlyList<Collection> Collections { get; init => field = Checked(value); } = Checked(Collections);

    /// <summary>The port. The default, zero, takes any free one.</summary>
    public int Port
    {
        get;
        init => field = value is >= IPEndPoint.MinPort and <= IPEndPoint.MaxPort ? value : throw new ArgumentOutOfRangeException(nameof(Port), value, "A port lies between 0 and 65535.");
    }

    /// <summary>The network interface, as its name or one of its IP addresses. The default, null, is all of them.</summary>
    public string? NetworkInterface { get; init => field = LocalInterface.Checked(value); }

    /// <summary>Whether to serve <c>ws://</c>, on which anyone on the path can read documents and passwords. The default is TLS.</summary>
    public bool DisableTls { get; init; }

    /// <summary>
    /// What the listener proves itself with. The default, null, is a self-signed identity that is made at the first start and
    /// kept in <see cref="IdentityStore"/>, so that peers can pin it.
    /// </summary>
    public TlsIdentity? TlsIdentity { get; init; }

    /// <summary>Where the default identity is kept, under the database's name. The default, null, is a store within the database's folder.</summary>
    public TlsIdentityStore? IdentityStore { get; init; }

    /// <summary>Decides who may connect. The default, null, lets in anyone who can reach the port.</summary>
    public ListenerAuthenticator? Authenticator { get; init; }

    /// <summary>Whether peers may only pull. A push is refused with HTTP 403, and nothing of a peer's is stored but its checkpoint.</summary>
    public bool ReadOnly { get; init; }

    /// <summary>Whether an edit may cross as the difference from a revision that the other side holds, if the peer allows that too. The default is true.</summary>
    public bool EnableDeltaSync { get; init; } = true;

    /// <summary>
    /// How <see cref="Encryptable"/> properties are encrypted for a peer that pulls, and decrypted from one that pushes. With the
    /// default, null, a document that has any is withheld, and encrypted properties are stored as they come.
    /// </summary>
    public PropertyEncryption? PropertyEncryption { get; init; }

    /// <summary>How to announce the listener on the local network, for a <see cref="PeerBrowser"/>. The default, null, is not to.</summary>
    public PeerAdvertisement? Advertisement { get; init; }

    internal Database Database => Collections[0].Database;

    /// <summary>Why the options do not fit each other, or null if they do.</summary>
    internal string? Fault => this switch
    {
        { DisableTls: true, Authenticator: ListenerCertificateAuthenticator } => "Client certificates need TLS, which is disabled.",
        { DisableTls: true } and ({ TlsIdentity: not null } or { IdentityStore: not null }) => "An identity needs TLS, which is disabled.",
        { TlsIdentity: not null, IdentityStore: not null } => "The store is for the default identity. Give either an identity or a store.",
        _ => null,
    };

    private static Collection[] Checked(IReadOnlyList<Collection> collections)
    {
        ArgumentNullException.ThrowIfNull(collections);
        return collections.Count > 0 && collections.All(each => each is not null && each.Database == collections[0].Database)
            ? [.. collections]
            : throw new ArgumentException("Name at least one collection, and only those of one database.", nameof(collections));
    }
}
