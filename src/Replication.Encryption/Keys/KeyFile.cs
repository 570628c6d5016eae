using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Replication.Encryption;

/// <summary>
/// A keyring's file. Its header is a mark, the version, the rounds of PBKDF2-SHA-256, the salt and the nonce. Then come the keys under
/// AES-256-GCM, which authenticates the header too, and the tag. Each key is its id and its bytes, both after their lengths.
/// </summary>
internal static class KeyFile
{
    private const byte Version = 1;
    private const int Rounds = 600_000;
    private const int MostRounds = 20 * Rounds;
    private const int HeaderBytes = 40;
    private const int TagBytes = 16;

    private static readonly Range RoundsAt = 8..12;
    private static readonly Range SaltAt = 12..28;
    private static readonly Range NonceAt = 28..HeaderBytes;

    private static ReadOnlySpan<byte> Mark => "KEYRING"u8;

    public static void Write(string path, string password, IReadOnlyList<IKey> keys, bool overwrite)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        ArgumentException.ThrowIfNullOrEmpty(password);
        using var plain = new MemoryStream();
        using var writer = new BinaryWriter(plain);
        foreach (var key in keys)
        {
            writer.Write(key.Id);
            writer.Write(key.Bytes.Length);
            writer.Write(key.Bytes);
        }

        var file = RandomNumberGenerator.GetBytes(HeaderBytes + (int)plain.Length + TagBytes);
        Mark.CopyTo(file);
        file[Mark.Length] = Version;
        BinaryPrimitives.WriteInt32BigEndian(file.AsSpan(RoundsAt), Rounds);
        using var cipher = CipherOf(file, password);
        cipher.Encrypt(file.AsSpan(NonceAt), plain.GetBuffer().AsSpan(0, (int)plain.Length), file.AsSpan(HeaderBytes..^TagBytes), file.AsSpan(^TagBytes), file.AsSpan(..HeaderBytes));
        CryptographicOperations.ZeroMemory(plain.GetBuffer());
        Replace(path, file, overwrite);
    }

    public static List<IKey> Read(string path, string password)
    {
        ArgumentNullException.ThrowIfNull(password);
        var file = File.ReadAllBytes(path);
        var fault = file.Length < HeaderBytes + TagBytes || !file.AsSpan().StartsWith(Mark) ? "is not a keyring"
            : file[Mark.Length] != Version ? FormattableString.Invariant($"has the format {file[Mark.Length]}, which this release does not know")
            : BinaryPrimitives.ReadInt32BigEndian(file.AsSpan(RoundsAt)) is < 1 or > MostRounds ? "is damaged"
            : null;
        var plain = fault is null ? new byte[file.Length - HeaderBytes - TagBytes] : throw new InvalidCryptoKeyException($"The file {Quoting.Quote(path)} {fault}.");
        try
        {
            using var cipher = CipherOf(file, password);
            cipher.Decrypt(file.AsSpan(NonceAt), file.AsSpan(HeaderBytes..^TagBytes), file.AsSpan(^TagBytes), plain, file.AsSpan(..HeaderBytes));
            using var reader = new BinaryReader(new MemoryStream(plain));
            List<IKey> keys = [];
            while (reader.BaseStream.Position < plain.Length)
            {
                keys.Add(new Key(reader.ReadString(), reader.ReadBytes(reader.ReadInt32())));
            }

            return keys;
        }
        catch (AuthenticationTagMismatchException error)
        {
            throw new InvalidCryptoKeyException($"The password of the keyring {Quoting.Quote(path)} is wrong, or the file is damaged.", error);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(plain);
        }
    }

    private static AesGcm CipherOf(byte[] file, string password) =>
        new(Rfc2898DeriveBytes.Pbkdf2(password, file[SaltAt], BinaryPrimitives.ReadInt32BigEndian(file.AsSpan(RoundsAt)), HashAlgorithmName.SHA256, 32), TagBytes);

    private static void Replace(string path, byte[] content, bool overwrite)
    {
        var (staged, options) = ($"{path}.{Guid.NewGuid():N}.partial", new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, Share = FileShare.Read | FileShare.Delete });
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        using var stream = new FileStream(staged, options);
        try
        {
            stream.Write(content);
            stream.Flush(flushToDisk: true);
            File.Move(staged, path, overwrite);

            // .NET cannot flush a folder. On a file system with a journal, this takes the new name to the disk.
            stream.Flush(flushToDisk: true);
        }
        finally
        {
            File.Delete(staged);
        }
    }
}
