using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Replication.Security;

namespace Replication;

/// <summary>A certificate, its private key and its chain: what a listener or a replicator proves itself with.</summary>
public sealed class TlsIdentity
{
    private const int KeyBits = 2048;

    /// <summary>A new certificate is dated back by this, so that a peer whose clock is behind accepts it.</summary>
    private static readonly TimeSpan ClockSkew = TimeSpan.FromDays(1);

    private readonly Lazy<SslStreamCertificateContext> _context;

    /// <summary>Makes an identity that is not stored, such as from a certificate in the system's own store.</summary>
    /// <param name="certificate">A certificate with its private key. It must not be disposed while the identity is in use.</param>
    /// <param name="issuers">The certificates between it and its root, in any order.</param>
    /// <exception cref="ArgumentException">The certificate has no private key.</exception>
    public TlsIdentity(X509Certificate2 certificate, params IEnumerable<X509Certificate2> issuers)
    {
        ArgumentNullException.ThrowIfNull(certificate);
        ArgumentNullException.ThrowIfNull(issuers);
        WithKey = certificate.HasPrivateKey ? certificate : throw new ArgumentException("The certificate has no private key.", nameof(certificate));
        Certificates = CertificateChains.InOrder(certificate, issuers);
        _context = new(() => SslStreamCertificateContext.Create(UsableForTls(certificate), [.. Certificates.Skip(1)], offline: true));
    }

    /// <summary>Its own certificate, which is the one to pin, and then its issuers. None carries the private key.</summary>
    public IReadOnlyList<X509Certificate2> Certificates { get; }

    /// <summary>When its certificate expires.</summary>
    public DateTimeOffset Expiration => Certificates[0].NotAfter.ToUniversalTime();

    internal X509Certificate2 WithKey { get; }

    internal SslStreamCertificateContext Context => _context.Value;

    /// <summary>Makes a key and a self-signed certificate, and stores them.</summary>
    /// <param name="usages">What the certificate may be used for.</param>
    /// <param name="attributes">What it says about its holder.</param>
    /// <param name="expiration">When it expires; null for a year from now.</param>
    /// <param name="store">Where to keep it.</param>
    /// <param name="label">The name to find it by.</param>
    /// <exception cref="ArgumentException">There is no usage, an attribute cannot stand in a certificate, or the expiration has passed.</exception>
    /// <exception cref="ReplicationException">The label is taken, or the store cannot be written.</exception>
    public static TlsIdentity CreateIdentity(KeyUsages usages, CertificateAttributes attributes, DateTimeOffset? expiration, TlsIdentityStore store, string label)
    {
        ArgumentNullException.ThrowIfNull(store);
        return store.Add(label, Generate(usages, attributes, expiration), replace: false);
    }

    /// <summary>Stores an identity that was made elsewhere.</summary>
    /// <param name="store">Where to keep it.</param>
    /// <param name="data">PKCS#12, or PEM with the key and with the identity's own certificate first.</param>
    /// <param name="password">The password of the data, if it has one.</param>
    /// <param name="label">The name to find it by.</param>
    /// <exception cref="ReplicationException">The data cannot be read, the label is taken, or the store cannot be written.</exception>
    public static TlsIdentity ImportIdentity(TlsIdentityStore store, ReadOnlySpan<byte> data, string? password, string label)
    {
        ArgumentNullException.ThrowIfNull(store);
        try
        {
            return store.Add(label, new CertificateFile("The data", data.ToArray()).ReadIdentity(key: null, password), replace: false);
        }
        catch (InvalidDataException error)
        {
            throw new ReplicationException(DatabaseError.InvalidParameter, error.Message);
        }
    }

    /// <summary>The identity with this label, even if it has expired, or null if there is none.</summary>
    /// <exception cref="ReplicationException">It is damaged, or the store's password is wrong.</exception>
    public static TlsIdentity? GetIdentity(TlsIdentityStore store, string label) => (store ?? throw new ArgumentNullException(nameof(store))).Find(label);

    /// <summary>Deletes the identity with this label, and tells whether there was one. What is using it goes on.</summary>
    /// <exception cref="ReplicationException">The store cannot be written.</exception>
    public static bool DeleteIdentity(TlsIdentityStore store, string label) => (store ?? throw new ArgumentNullException(nameof(store))).Remove(label);

    internal static TlsIdentity Generate(KeyUsages usages, CertificateAttributes attributes, DateTimeOffset? expiration)
    {
        ArgumentNullException.ThrowIfNull(attributes);
        var now = DateTimeOffset.UtcNow;
        if (expiration <= now)
        {
            throw new ArgumentOutOfRangeException(nameof(expiration), expiration, "The expiration has passed.");
        }

        OidCollection purposes = usages switch
        {
            KeyUsages.ClientAuth => [CertificateChains.ClientAuth],
            KeyUsages.ServerAuth => [CertificateChains.ServerAuth],
            KeyUsages.ClientAuth | KeyUsages.ServerAuth => [CertificateChains.ClientAuth, CertificateChains.ServerAuth],
            _ => throw new ArgumentOutOfRangeException(nameof(usages), usages, "Name ClientAuth, ServerAuth or both."),
        };

        using var key = RSA.Create(KeyBits);
        var request = new CertificateRequest(attributes.ToSubject(), key, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity());
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension(purposes, critical: false));
        if (attributes.ToAlternativeNames() is { } names)
        {
            request.CertificateExtensions.Add(names);
        }

        return new TlsIdentity(request.CreateSelfSigned(now - ClockSkew, expiration ?? now.AddYears(1)));
    }

    /// <summary>Windows cannot use a key that is only in memory until it has been through a key store.</summary>
    private static X509Certificate2 UsableForTls(X509Certificate2 certificate)
    {
        try
        {
            return OperatingSystem.IsWindows() ? X509CertificateLoader.LoadPkcs12(certificate.Export(X509ContentType.Pkcs12), null) : certificate;
        }
        catch (CryptographicException)
        {
            // A key that cannot be exported is in a key store already.
            return certificate;
        }
    }
}
