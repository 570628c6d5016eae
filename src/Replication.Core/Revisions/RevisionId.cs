using System.Globalization;
using System.Text;

namespace Replication.Core;

/// <summary>A revision-tree id, <c>generation-digest</c>. Ids order by generation, then by digest.</summary>
internal readonly record struct RevisionId : IComparable<RevisionId>
{
    private const int MaxGenerationDigits = 15;
    private const long LastGeneration = 999_999_999_999_999;

    private RevisionId(long generation, string text)
    {
        Generation = generation;
        Text = text;
    }

    public long Generation { get; }

    public string Text { get; }

    /// <summary>Whether it is of the last generation that an id can hold, so that none can follow it.</summary>
    public bool IsLast => Generation == LastGeneration;

    /// <summary>The same edit of the same parent gets the same id on every replica, and so is no conflict.</summary>
    public static RevisionId ChildOf(RevisionId? parent, bool deleted, ReadOnlySpan<byte> body)
    {
        if (parent?.IsLast == true)
        {
            throw new ReplicationException(DatabaseError.BadRevisionId, $"Revision {parent} is of the last generation that an id can hold, so none can follow it.");
        }

        Span<byte> head = stackalloc byte[MaxGenerationDigits + Limits.RevisionDigestLength + 4];
        var length = Encoding.ASCII.GetBytes(parent?.Text, head[1..]);
        head[0] = (byte)length;
        head[length + 1] = deleted ? (byte)1 : (byte)0;
        return Hash((parent?.Generation ?? 0) + 1, head[..(length + 2)], body);
    }

    /// <summary>
    /// The id for a first revision. Made again as it first was, a document whose tombstone has been discarded would otherwise get
    /// its old id, which other replicas know as deleted.
    /// </summary>
    public RevisionId After(Discards discards) => discards == default ? this : Hash(1, Encoding.ASCII.GetBytes(Text), BitConverter.GetBytes(discards.At));

    /// <summary>Stands for an ancestor of <paramref name="descendant"/> whose real id is no longer known.</summary>
    public static RevisionId Filler(long generation, RevisionId descendant) =>
        Hash(generation, "filler"u8, Encoding.ASCII.GetBytes(descendant.Text));

    /// <summary>An id for a revision that came without one.</summary>
    /// <exception cref="ReplicationException">An id cannot hold that generation.</exception>
    public static RevisionId Minted(long generation, string seed) => generation <= LastGeneration
        ? Hash(generation, "version"u8, Encoding.ASCII.GetBytes(seed))
        : throw new ReplicationException(DatabaseError.BadRevisionId, "The revision's parent is of the last generation that an id can hold, so none can follow it.");

    public static RevisionId Parse(string text) => TryParse(text, out var id)
        ? id
        : throw new ReplicationException(DatabaseError.BadRevisionId, $"{Quoting.Quote(text)} is not a revision id of the form generation-digest.");

    public static bool TryParse(string? text, out RevisionId id)
    {
        id = default;
        var dash = text?.IndexOf('-') ?? -1;
        if (text is null || dash is < 1 or > MaxGenerationDigits || text[0] == '0'
            || text.Length - dash - 1 is < 1 or > Limits.RevisionDigestLength)
        {
            return false;
        }

        var digest = text.AsSpan(dash + 1);
        if (digest.ContainsAnyExceptInRange('!', '~') || digest.ContainsAny(',', '"', '\\')
            || text.AsSpan(0, dash).ContainsAnyExceptInRange('0', '9'))
        {
            return false;
        }

        id = new RevisionId(long.Parse(text.AsSpan(0, dash), NumberStyles.None, CultureInfo.InvariantCulture), text);
        return true;
    }

    public int CompareTo(RevisionId other) =>
        Generation != other.Generation ? Generation.CompareTo(other.Generation) : string.CompareOrdinal(Text, other.Text);

    public bool Equals(RevisionId other) => Generation == other.Generation && Text == other.Text;

    public override int GetHashCode() => Text.GetHashCode(StringComparison.Ordinal);

    public override string ToString() => Text;

    private static RevisionId Hash(long generation, ReadOnlySpan<byte> head, ReadOnlySpan<byte> tail)
    {
        using var hash = BlobDigest.CreateHash();
        Span<byte> digest = stackalloc byte[20];
        hash.AppendData(head);
        hash.AppendData(tail);
        hash.GetHashAndReset(digest);
        return new RevisionId(generation, string.Create(CultureInfo.InvariantCulture, $"{generation}-{Convert.ToHexStringLower(digest)}"));
    }
}
