using System.Security.Cryptography;
using Replication.Storage;

namespace Replication;

/// <summary>The secret of an encrypted database: a password, or a 256-bit key. If it is lost, so is the data.</summary>
public sealed class EncryptionKey
{
    /// <summary>A key from a password, which is taken exactly as it is spelt. Deriving it makes each opening slow on purpose.</summary>
    /// <exception cref="ArgumentException">It is empty, or is not valid Unicode.</exception>
    public EncryptionKey(string password) => Secret = StoreKey.FromPassword(password);

    /// <summary>A key with a copy of these 32 bytes, which should be random.</summary>
    /// <exception cref="ArgumentException">There are not 32.</exception>
    public EncryptionKey(ReadOnlySpan<byte> key) => Secret = StoreKey.FromBytes(key);

    internal StoreKey Secret { get; }

    /// <summary>32 random bytes for a key, to be kept somewhere safe, such as the system's key store.</summary>
    public static byte[] CreateRandomBytes() => RandomNumberGenerator.GetBytes(StoreKey.KeyBytes);

    /// <summary>Says which kind it is, and nothing of the secret.</summary>
    public override string ToString() => Secret.IsPassword ? "(a password)" : "(a key)";
}
