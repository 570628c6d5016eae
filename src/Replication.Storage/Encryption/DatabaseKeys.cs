using System.Security.Cryptography;
using System.Text;
using Replication.Core;

namespace Replication.Storage;

/// <summary>The keys of an encrypted database, one for each use. Safe on any thread.</summary>
internal sealed class DatabaseKeys
{
    private const int NameTagBytes = 16;

    private readonly byte[] _blobs;
    private readonly byte[] _nameTags;
    private readonly byte[] _nameMasks;

    private DatabaseKeys(StoreKey key, byte[] salt, int rounds)
    {
        var master = key.Stretch(salt, rounds);
        (Secret, Recipe) = (key, new KeyRecipe(rounds, salt, Derive("check")));
        Seal = new CipherSeal(Recipe, Derive("pages"), Derive("header"));
        (_blobs, _nameTags, _nameMasks) = (Derive("blobs"), Derive("blob name tags"), Derive("blob name masks"));
        CryptographicOperations.ZeroMemory(master);

        byte[] Derive(string use) => HKDF.Expand(HashAlgorithmName.SHA256, master, StoreKey.KeyBytes, Encoding.ASCII.GetBytes(use));
    }

    public StoreKey Secret { get; }

    public KeyRecipe Recipe { get; }

    public IPageSeal Seal { get; }

    /// <summary>Keys that no other database has, even under the same secret. Null stands for no encryption, here and below.</summary>
    public static DatabaseKeys? Create(StoreKey? key) =>
        key is null ? null : new DatabaseKeys(key, RandomNumberGenerator.GetBytes(KeyRecipe.FieldBytes), key.Rounds);

    /// <summary>Derives the keys that a header describes, or says what is wrong with the secret.</summary>
    public static DatabaseKeys? Unlock(KeyRecipe? recipe, StoreKey? key, FolderLayout folder)
    {
        if (recipe is null)
        {
            return key is null ? null : throw Refusal($"is not encrypted, but a {NameOf(key.Rounds)} was given. Open it without one; changing its key then encrypts it");
        }

        if (key is null || key.IsPassword != recipe.Rounds > 0)
        {
            throw Refusal($"is encrypted with a {NameOf(recipe.Rounds)}, and {(key is null ? "none" : $"a {NameOf(key.Rounds)}")} was given");
        }

        var keys = new DatabaseKeys(key, recipe.Salt, recipe.Rounds);
        return CryptographicOperations.FixedTimeEquals(keys.Recipe.Check, recipe.Check)
            ? keys
            : throw Refusal($"is encrypted, and the {NameOf(key.Rounds)} is wrong");

        static string NameOf(int rounds) => rounds > 0 ? "password" : "key";

        ReplicationException Refusal(string reason) => new(DatabaseError.WrongEncryptionKey, $"The database at {folder.Quoted} {reason}.");
    }

    public static IPageSeal SealOf(DatabaseKeys? keys) => keys?.Seal ?? ChecksumSeal.Instance;

    /// <summary>A key for one blob file alone, whose chunks may therefore be numbered from zero.</summary>
    public byte[] BlobKey(ReadOnlySpan<byte> salt) => HMACSHA256.HashData(_blobs, salt);

    /// <summary>Encrypts a digest the same way every time, under a synthetic IV, so that blobs can be both found and listed.</summary>
    public byte[] Conceal(BlobDigest digest)
    {
        var hash = digest.ToHash();
        var tag = HMACSHA256.HashData(_nameTags, hash).AsSpan(0, NameTagBytes);
        return [.. tag, .. Mask(tag, hash)];
    }

    /// <summary>Null for a name that these keys did not make.</summary>
    public BlobDigest? Reveal(ReadOnlySpan<byte> name)
    {
        if (name.Length != NameTagBytes + SHA1.HashSizeInBytes)
        {
            return null;
        }

        var digest = BlobDigest.FromHash(Mask(name[..NameTagBytes], name[NameTagBytes..].ToArray()));
        return CryptographicOperations.FixedTimeEquals(Conceal(digest), name) ? digest : null;
    }

    private byte[] Mask(ReadOnlySpan<byte> tag, byte[] bytes)
    {
        var mask = HMACSHA256.HashData(_nameMasks, tag);
        for (var i = 0; i < bytes.Length; i++)
        {
            bytes[i] ^= mask[i];
        }

        return bytes;
    }
}
