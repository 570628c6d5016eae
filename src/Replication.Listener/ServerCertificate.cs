using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Replication.Listener;

/// <summary>What a port needs to speak TLS.</summary>
/// <param name="Context">The certificate, its key, and the chain that is sent with it.</param>
internal sealed record ServerCertificate(SslStreamCertificateContext Context)
{
    /// <summary>Whether to refuse TLS 1.2. Older versions are always refused.</summary>
    public bool RequiresTls13 { get; init; }

    /// <summary>Reads PEM, with the server's certificate first, or PKCS#12. The content tells which.</summary>
    /// <param name="path">The certificates.</param>
    /// <param name="keyPath">The key, if the certificates are PEM and their file lacks it.</param>
    /// <param name="password">That of the PKCS#12 file or the key.</param>
    /// <exception cref="InvalidDataException">A file cannot be used, for the reason given.</exception>
    public static ServerCertificate Load(string path, string? keyPath, string? password)
    {
        var bytes = Read(path);
        var (own, all) = TextOf(bytes) is var pem && pem.Contains("-----BEGIN", StringComparison.Ordinal) ? LoadPem(path, pem, keyPath, password)
            : keyPath is null || keyPath == path ? LoadPkcs12(path, bytes, password)
            : throw Fault(path, "is not PEM. A PKCS#12 file holds its own key, and takes no key file.");
        return new ServerCertificate(SslStreamCertificateContext.Create(own, all, offline: true));
    }

    public SslServerAuthenticationOptions ToOptions() => new()
    {
        ServerCertificateContext = Context,
        EnabledSslProtocols = RequiresTls13 ? SslProtocols.Tls13 : SslProtocols.Tls12 | SslProtocols.Tls13,
    };

    private static (X509Certificate2 Own, X509Certificate2Collection All) LoadPem(string path, string pem, string? keyPath, string? password)
    {
        var (all, key) = (new X509Certificate2Collection(), keyPath is null ? pem : TextOf(Read(keyPath)));
        Attempt(() => all.ImportFromPem(pem), path, "holds a damaged certificate.");
        var isEncrypted = key.Contains("BEGIN ENCRYPTED PRIVATE KEY", StringComparison.Ordinal);
        var fault = all.Count == 0 ? Fault(path, "holds no certificate.")
            : !key.Contains("PRIVATE KEY-----", StringComparison.Ordinal) ? Fault(keyPath ?? path, "holds no private key in PEM. Name the key's file.")
            : key.Contains("Proc-Type: 4,ENCRYPTED", StringComparison.Ordinal) ? Fault(keyPath ?? path, "is encrypted in OpenSSL's old way. Convert it with 'openssl pkcs8 -topk8'.")
            : isEncrypted && password is null ? Fault(keyPath ?? path, "is encrypted, and no password was given.")
            : null;
        var own = fault is null ? all[0] : throw fault;
        Attempt(
            () => own = isEncrypted ? X509Certificate2.CreateFromEncryptedPem(pem, key, password) : X509Certificate2.CreateFromPem(pem, key),
            keyPath ?? path,
            $"does not hold the key of the first certificate in {Quoting.Quote(path)}{(isEncrypted ? ", or the password is wrong" : "")}.");

        // Windows cannot use a key that was read from PEM until it has been through a key store.
        return (OperatingSystem.IsWindows() ? X509CertificateLoader.LoadPkcs12(own.Export(X509ContentType.Pkcs12), null) : own, all);
    }

    private static (X509Certificate2 Own, X509Certificate2Collection All) LoadPkcs12(string path, byte[] bytes, string? password)
    {
        var all = new X509Certificate2Collection();
        Attempt(() => all = X509CertificateLoader.LoadPkcs12Collection(bytes, password), path, "is neither PEM nor PKCS#12, or its password is wrong or missing.");
        return (all.FirstOrDefault(certificate => certificate.HasPrivateKey) ?? throw Fault(path, "holds no private key."), all);
    }

    private static void Attempt(Action load, string path, string complaint)
    {
        try
        {
            load();
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw Fault(path, complaint);
        }
    }

    private static byte[] Read(string path)
    {
        try
        {
            return File.ReadAllBytes(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Fault(path, $"cannot be read. {Quoting.Plain(error.Message)}");
        }
    }

    private static string TextOf(byte[] bytes)
    {
        using var reader = new StreamReader(new MemoryStream(bytes), Encoding.UTF8, detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd();
    }

    private static InvalidDataException Fault(string path, string complaint) => new($"The TLS file {Quoting.Quote(path)} {complaint}");
}
