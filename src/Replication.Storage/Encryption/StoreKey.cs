using System.Security.Cryptography;
using System.Text;

namespace Replication.Storage;

/// <summary>The secret that a user gives: a password, or a 256-bit key. It is no record, so that nothing prints it.</summary>
internal sealed class StoreKey
{
    public const int KeyBytes = 32;

    /// <summary>Rounds of PBKDF2 for a new password. Each database stores its own count, so this may be raised.</summary>
    public const int PasswordRounds = 600_000;

    private readonly byte[] _secret;

    private StoreKey(byte[] secret, int rounds) => (_secret, Rounds) = (secret, rounds);

    /// <summary>Zero for a key, which needs no stretching.</summary>
    public int Rounds { get; }

    public bool IsPassword => Rounds > 0;

    public static StoreKey FromPassword(string password, int rounds = PasswordRounds)
    {
        ArgumentException.ThrowIfNullOrEmpty(password);
        var bytes = Encoding.UTF8.GetBytes(password);
        return Encoding.UTF8.GetString(bytes) == password
            ? new StoreKey(bytes, rounds)
            : throw new ArgumentException("The password holds half of a surrogate pair.", nameof(password));
    }

    public static StoreKey FromBytes(ReadOnlySpan<byte> key) => key.Length == KeyBytes
        ? new StoreKey(key.ToArray(), rounds: 0)
        : throw new ArgumentException($"A key has {KeyBytes} bytes, and this one has {key.Length}.", nameof(key));

    public bool IsSameAs(StoreKey? other) => other?.IsPassword == IsPassword && CryptographicOperations.FixedTimeEquals(_secret, other._secret);

    /// <summary>The key from which all of one database's keys are derived.</summary>
    public byte[] Stretch(byte[] salt, int rounds) => rounds > 0
        ? Rfc2898DeriveBytes.Pbkdf2(_secret, salt, rounds, HashAlgorithmName.SHA256, KeyBytes)
        : HKDF.Extract(HashAlgorithmName.SHA256, _secret, salt);
}
