using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Security.Principal;
using System.Text;
using Replication.Security;
using Replication.Storage;

namespace Replication;

/// <summary>
/// A folder of <see cref="TlsIdentity"/> files that only the current user can read. With a password, the keys in them are
/// encrypted too. The folder is made when the first identity is stored.
/// </summary>
public sealed class TlsIdentityStore
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private static readonly PbeParameters KeyEncryption = new(PbeEncryptionAlgorithm.Aes256Cbc, HashAlgorithmName.SHA256, iterationCount: 600_000);

    /// <summary>Two objects may stand for one folder, and a label must go to only one of two callers.</summary>
    private static readonly Lock Naming = new();

    private readonly string? _password;

    /// <param name="path">The folder.</param>
    /// <param name="password">Encrypts the keys that are stored, and opens those that are found.</param>
    /// <exception cref="ArgumentException">The path or the password is empty.</exception>
    public TlsIdentityStore(string path, string? password = null)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        Path = System.IO.Path.GetFullPath(path);
        _password = password is "" ? throw new ArgumentException("The password is empty. Give null for none.", nameof(password)) : password;
    }

    /// <summary>The folder's full path.</summary>
    public string Path { get; }

    internal TlsIdentity Add(string label, TlsIdentity identity, bool replace)
    {
        var (file, text) = (FileOf(label), Encoding.ASCII.GetBytes(PemOf(identity)));
        return Attempt(label, "stored", () =>
        {
            CreateFolder();
            var unfinished = $"{file}.{Guid.NewGuid():N}.unfinished";
            try
            {
                Write(unfinished, text);
                lock (Naming)
                {
                    File.Move(unfinished, replace || !File.Exists(file) ? file : throw Taken(label), replace);
                }
            }
            finally
            {
                File.Delete(unfinished);
            }

            NativeFiles.FlushFolder(Path);
            return identity;
        });
    }

    internal TlsIdentity? Find(string label) => Attempt(label, "read", () =>
    {
        try
        {
            var file = FileOf(label);
            return new CertificateFile($"Its file {Quoting.Quote(file)}", File.ReadAllBytes(file)).ReadIdentity(key: null, _password);
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    });

    internal bool Remove(string label) => Attempt(label, "deleted", () =>
    {
        lock (Naming)
        {
            if (!File.Exists(FileOf(label)))
            {
                return false;
            }

            File.Delete(FileOf(label));
        }

        NativeFiles.FlushFolder(Path);
        return true;
    });

    private static ReplicationException Taken(string label) =>
        new(DatabaseError.Conflict, $"There is an identity labelled {Quoting.Quote(label)} already. Delete it first, or choose another label.");

    private static T Attempt<T>(string label, string verb, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidDataException)
        {
            var code = error is InvalidDataException ? DatabaseError.CannotOpenFile : DatabaseError.IOError;
            throw new ReplicationException(code, $"The identity {Quoting.Quote(label)} cannot be {verb}. {error.Message}", error);
        }
    }

    private static void Write(string file, byte[] text)
    {
        using var stream = OperatingSystem.IsWindows()
            ? CreateForCurrentUser(file)
            : new FileStream(file, new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, UnixCreateMode = OwnerOnly });
        stream.Write(text);
        stream.Flush(flushToDisk: true);
    }

    [SupportedOSPlatform("windows")]
    private static FileStream CreateForCurrentUser(string file)
    {
        using var user = WindowsIdentity.GetCurrent();
        var security = new FileSecurity();
        security.SetAccessRuleProtection(isProtected: true, preserveInheritance: false);
        security.AddAccessRule(new FileSystemAccessRule(user.User!, FileSystemRights.FullControl, AccessControlType.Allow));
        return new FileInfo(file).Create(FileMode.CreateNew, FileSystemRights.FullControl, FileShare.None, 4096, FileOptions.None, security);
    }

    private void CreateFolder()
    {
        if (!Directory.Exists(Path))
        {
            var folder = OperatingSystem.IsWindows() ? Directory.CreateDirectory(Path) : Directory.CreateDirectory(Path, OwnerOnly | UnixFileMode.UserExecute);
            NativeFiles.FlushFolder(folder.Parent?.FullName ?? Path);
        }
    }

    /// <summary>A hash, so that any label is one file in this folder, on any file system.</summary>
    private string FileOf(string label)
    {
        ArgumentException.ThrowIfNullOrEmpty(label);
        var bytes = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true).GetBytes(label);
        return System.IO.Path.Combine(Path, $"{Convert.ToHexStringLower(SHA256.HashData(bytes))}.pem");
    }

    private string PemOf(TlsIdentity identity)
    {
        using var key = (AsymmetricAlgorithm?)identity.WithKey.GetRSAPrivateKey() ?? identity.WithKey.GetECDsaPrivateKey()
            ?? throw new ReplicationException(DatabaseError.Unsupported, "Only RSA and ECDSA keys can be stored.");
        var pem = _password is null ? key.ExportPkcs8PrivateKeyPem() : key.ExportEncryptedPkcs8PrivateKeyPem(_password, KeyEncryption);
        return string.Join('\n', [.. identity.Certificates.Select(certificate => certificate.ExportCertificatePem()), pem, ""]);
    }
}
