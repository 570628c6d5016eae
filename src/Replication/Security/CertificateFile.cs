using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Replication.Security;

/// <summary>Certificates and keys as users have them. The content tells the format. What cannot be used throws <see cref="InvalidDataException"/>.</summary>
/// <param name="name">What to call it at the start of a sentence.</param>
/// <param name="bytes">The content.</param>
internal sealed class CertificateFile(string name, byte[] bytes)
{
    private string Text { get; } = TextOf(bytes);

    private string? Path { get; init; }

    private bool IsPem => Text.Contains("-----BEGIN", StringComparison.Ordinal);

    public static CertificateFile Open(string path)
    {
        var name = $"The TLS file {Quoting.Quote(path)}";
        try
        {
            return new CertificateFile(name, File.ReadAllBytes(path)) { Path = path };
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InvalidDataException($"{name} cannot be read. {Quoting.Plain(error.Message)}");
        }
    }

    public static TlsIdentity ReadIdentity(string path, string? keyPath, string? password) => Open(path).ReadIdentity(keyPath is null ? null : Open(keyPath), password);

    /// <summary>Reads one or more certificates in PEM, or one in DER.</summary>
    public X509Certificate2Collection ReadCertificates()
    {
        if (!IsPem)
        {
            return [Attempt(() => X509CertificateLoader.LoadCertificate(bytes), "is not a certificate in PEM or DER.")];
        }

        var all = Attempt(
            () =>
            {
                var found = new X509Certificate2Collection();
                found.ImportFromPem(Text);
                return found;
            },
            "holds a damaged certificate.");
        return all.Count > 0 ? all : throw Fault("holds no certificate.");
    }

    /// <summary>Reads PEM, with the identity's own certificate first, or PKCS#12.</summary>
    /// <param name="key">The key, if this is PEM and lacks it.</param>
    /// <param name="password">That of the PKCS#12 data or the key.</param>
    public TlsIdentity ReadIdentity(CertificateFile? key, string? password) =>
        IsPem ? ReadPem(key ?? this, password)
        : key is null || key.Path == Path ? ReadPkcs12(password)
        : throw Fault("is not PEM. A PKCS#12 file holds its own key, and takes no key file.");

    private static string TextOf(byte[] content)
    {
        using var reader = new StreamReader(new MemoryStream(content), Encoding.UTF8, detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd();
    }

    private TlsIdentity ReadPem(CertificateFile key, string? password)
    {
        var all = ReadCertificates();
        var isEncrypted = key.Text.Contains("BEGIN ENCRYPTED PRIVATE KEY", StringComparison.Ordinal);
        var complaint = !key.Text.Contains("PRIVATE KEY-----", StringComparison.Ordinal) ? $"holds no private key in PEM.{(Path is null ? "" : " Name the key's file.")}"
            : key.Text.Contains("Proc-Type: 4,ENCRYPTED", StringComparison.Ordinal) ? "is encrypted in OpenSSL's old way. Convert it with 'openssl pkcs8 -topk8'."
            : isEncrypted && password is null ? "is encrypted, and no password was given."
            : null;
        var own = complaint is not null ? throw key.Fault(complaint) : key.Attempt(
            () => isEncrypted ? X509Certificate2.CreateFromEncryptedPem(Text, key.Text, password) : X509Certificate2.CreateFromPem(Text, key.Text),
            $"does not hold the key of the first certificate{(Path is null ? "" : $" in {Quoting.Quote(Path)}")}{(isEncrypted ? ", or the password is wrong" : "")}.");
        return new TlsIdentity(own, all);
    }

    private TlsIdentity ReadPkcs12(string? password)
    {
        var storage = X509KeyStorageFlags.Exportable | (OperatingSystem.IsWindows() ? X509KeyStorageFlags.EphemeralKeySet : default);
        var all = Attempt(() => X509CertificateLoader.LoadPkcs12Collection(bytes, password, storage), "is neither PEM nor PKCS#12, or its password is wrong or missing.");
        return new TlsIdentity(all.FirstOrDefault(certificate => certificate.HasPrivateKey) ?? throw Fault("holds no private key."), all);
    }

    private T Attempt<T>(Func<T> load, string complaint)
    {
        try
        {
            return load();
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw Fault(complaint);
        }
    }

    private InvalidDataException Fault(string complaint) => new($"{name} {complaint}");
}
