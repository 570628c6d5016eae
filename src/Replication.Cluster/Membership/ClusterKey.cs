using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Akka.Remote.Transport.DotNetty;

namespace Replication.Clustering;

/// <summary>
/// The key pair that all nodes of one cluster hold, and by which they know each other in mutual TLS. It follows from the secret and
/// from random bytes in the shared storage, so a node needs both, and nodes of different storage never mix.
/// </summary>
internal sealed class ClusterKey : IDisposable
{
    private const int Iterations = 100_000;

    private readonly X509Certificate2 _certificate;
    private readonly byte[] _publicKey;

    public ClusterKey(string secret, ReadOnlySpan<byte> salt)
    {
        var scalar = Rfc2898DeriveBytes.Pbkdf2(secret, salt, Iterations, HashAlgorithmName.SHA256, 32);

        // This keeps it below the curve's order.
        scalar[0] &= 0x7f;
        using var key = ECDsa.Create(new ECParameters { Curve = ECCurve.NamedCurves.nistP256, D = scalar });
        using var made = new CertificateRequest("CN=replication-cluster", key, HashAlgorithmName.SHA256).CreateSelfSigned(DateTimeOffset.UnixEpoch, DateTimeOffset.UtcNow.AddYears(100));

        // Windows cannot use a key in TLS that exists only in memory.
        _certificate = X509CertificateLoader.LoadPkcs12(made.Export(X509ContentType.Pkcs12), password: null);
        _publicKey = _certificate.PublicKey.ExportSubjectPublicKeyInfo();
    }

    /// <summary>Each side accepts only a peer that proves that it holds this very key. No authority is trusted.</summary>
    public DotNettySslSetup Setup => new(
        _certificate,
        suppressValidation: false,
        requireMutualAuthentication: true,
        (peer, _, _, _, _) => peer is not null && peer.PublicKey.ExportSubjectPublicKeyInfo().AsSpan().SequenceEqual(_publicKey));

    public void Dispose() => _certificate.Dispose();
}
