using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;

namespace Replication.Core;

/// <summary>The name of a blob's content: <c>sha1-</c> and the base64 of its SHA-1, as the protocol spells it.</summary>
internal readonly record struct BlobDigest
{
    private const string Prefix = "sha1-";
    private const int EncodedLength = 28;

    private BlobDigest(string text) => Text = text;

    public string Text { get; }

    public static BlobDigest FromHash(ReadOnlySpan<byte> sha1) => sha1.Length == SHA1.HashSizeInBytes
        ? new(Prefix + Convert.ToBase64String(sha1))
        : throw new ArgumentException("A SHA-1 hash has 20 bytes.", nameof(sha1));

    public static bool TryParse([NotNullWhen(true)] string? text, out BlobDigest digest)
    {
        Span<byte> hash = stackalloc byte[SHA1.HashSizeInBytes];
        var valid = text?.Length == Prefix.Length + EncodedLength
            && text.StartsWith(Prefix, StringComparison.Ordinal)
            && Convert.TryFromBase64Chars(text.AsSpan(Prefix.Length), hash, out var length)
            && length == hash.Length;
        digest = valid ? FromHash(hash) : default;
        return valid;
    }

    /// <summary>The hash that names blobs. The protocol fixes it.</summary>
    public static IncrementalHash CreateHash() => IncrementalHash.CreateHash(HashAlgorithmName.SHA1);

    public byte[] ToHash() => Convert.FromBase64String(Text[Prefix.Length..]);

    public override string ToString() => Text;
}
