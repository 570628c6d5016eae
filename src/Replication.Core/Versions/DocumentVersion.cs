using System.Buffers.Binary;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace Replication.Core;

/// <summary>
/// One entry of a version vector: who wrote, and when by that writer's <see cref="HybridClock"/>. A revision that was made in a
/// tree is a source of its own, <em>derived</em> from its id. So it has the same source on every replica, and no two branches,
/// copies or restored databases can ever write under one.
/// </summary>
internal readonly record struct DocumentVersion(ulong Time, Guid Source)
{
    /// <summary>Couchbase Lite refuses an earlier time.</summary>
    public const ulong FirstTime = 1UL << 40;

    private const int SourceCharacters = 22;
    private const int LastGeneration = 0xFFFFFF;

    /// <summary>"Tree" in base64, then three bytes of generation, then a byte that no random UUID has there.</summary>
    private const ulong DerivedMark = 0x4EB79E_000000_80_00;
    private const ulong DerivedMask = 0xFFFFFF_000000_FF_00;

    private static readonly Guid EncodedSource = new(Convert.FromBase64String("Revision+Tree+Encoding=="), bigEndian: true);

    /// <summary>Whether its source stands for one revision of a tree. Its time then says when, and not which.</summary>
    public bool IsDerived => (Head & DerivedMask) == DerivedMark;

    /// <summary>Whether it is Couchbase's spelling of a tree id. Its time then says which, and not when.</summary>
    public bool IsEncoded => Source == EncodedSource;

    /// <summary>The generation of the id from which it is derived.</summary>
    public int Generation => (int)(Head >> 16) & LastGeneration;

    private ulong Head
    {
        get
        {
            Span<byte> bytes = stackalloc byte[16];
            Source.TryWriteBytes(bytes, bigEndian: true, out _);
            return BinaryPrimitives.ReadUInt64BigEndian(bytes);
        }
    }

    /// <summary>The version of a tree's revision. With no time of its own it gets one in the 1970s, which orders as its id does.</summary>
    public static DocumentVersion Of(RevisionId id, ulong time = 0)
    {
        Span<byte> text = stackalloc byte[id.Text.Length];
        Span<byte> hash = stackalloc byte[SHA256.HashSizeInBytes];
        SHA256.HashData(text[..Encoding.ASCII.GetBytes(id.Text, text)], hash);
        BinaryPrimitives.WriteUInt64BigEndian(hash, DerivedMark | ((ulong)Math.Min(id.Generation, LastGeneration) << 16) | hash[7]);
        return new DocumentVersion(Math.Max(time, Encode(id, lastGeneration: 1 << 19)), new Guid(hash[..16], bigEndian: true));
    }

    public static bool TryParse(ReadOnlySpan<char> text, out DocumentVersion version)
    {
        version = default;
        var at = text.IndexOf('@');
        if (at < 1 || text.Length - at - 1 != SourceCharacters || !TryParseTime(text[..at], out var time))
        {
            return false;
        }

        // The last character holds two bits. Any other would be a second spelling of one source.
        Span<byte> source = stackalloc byte[16];
        if (text[^1] is not ('A' or 'Q' or 'g' or 'w') || !Convert.TryFromBase64Chars([.. text[(at + 1)..], '=', '='], source, out var length) || length != source.Length)
        {
            return false;
        }

        version = new DocumentVersion(time, new Guid(source, bigEndian: true));
        return version.Source != Guid.Empty;
    }

    public static bool TryParseTime(ReadOnlySpan<char> text, out ulong time) =>
        ulong.TryParse(text, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out time) && time > 0;

    /// <summary>Whether it is another name for this id.</summary>
    public bool Names(RevisionId id) =>
        IsDerived ? Generation == Math.Min(id.Generation, LastGeneration) && Source == Of(id).Source : IsEncoded && Time == Encode(id, LastGeneration);

    public bool IsSameAs(DocumentVersion other) => Source == other.Source && (Time == other.Time || IsDerived);

    /// <summary>Whether a writer that had seen this version had seen the other.</summary>
    public bool Covers(DocumentVersion other) => IsSameAs(other) || (Source == other.Source && Time > other.Time && !IsEncoded);

    public override string ToString()
    {
        Span<byte> source = stackalloc byte[16];
        Span<char> text = stackalloc char[SourceCharacters + 2];
        Source.TryWriteBytes(source, bigEndian: true, out _);
        Convert.TryToBase64Chars(source, text, out _);
        return string.Create(CultureInfo.InvariantCulture, $"{Time:x}@{text[..SourceCharacters]}");
    }

    /// <summary>The generation, above the first 40 bits of the digest.</summary>
    private static ulong Encode(RevisionId id, long lastGeneration)
    {
        var digest = id.Text.AsSpan(id.Text.IndexOf('-') + 1);
        digest = digest[..Math.Min(digest.Length, 10)];
        var bits = TryParseTime(digest, out var value) ? value << (4 * (10 - digest.Length)) : 0;
        return ((ulong)Math.Min(id.Generation, lastGeneration) << 40) | bits;
    }
}
