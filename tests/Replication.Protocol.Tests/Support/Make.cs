using System.Text;

namespace Replication.Protocol.Tests;

/// <summary>Short spellings of the values that tests are made of.</summary>
internal static class Make
{
    public static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    public static string Text(this ReadOnlyMemory<byte> bytes) => Encoding.UTF8.GetString(bytes.Span);

    public static byte[] Hex(string text) => Convert.FromHexString(text.Replace(" ", "", StringComparison.Ordinal));

    public static DocumentBody Body(string json) => DocumentBody.Parse(Utf8(json));

    public static DocumentBody Body(int value) => Body(FormattableString.Invariant($$"""{"n":{{value}}}"""));

    public static RevisionId Id(string text) => RevisionId.Parse(text);

    /// <summary>A live revision from its id and its ancestors' ids, newest first. Its body names it.</summary>
    public static Revision Live(string ids)
    {
        var line = Array.ConvertAll(ids.Split(' '), Id);
        return new Revision(line[0], line[1..], Deleted: false, Body($$"""{"from":"{{line[0]}}"}"""));
    }

    public static Revision Tombstone(string ids) => Live(ids) with { Deleted = true, Body = DocumentBody.Empty };

    /// <summary>A tree in which every branch stays open.</summary>
    public static RevisionTree Tree(params Revision[] revisions) =>
        revisions.Aggregate((RevisionTree?)null, (tree, revision) => RevisionTree.Insert(tree, revision, replaceCurrent: false))!;

    public static RevisionTree Edited(RevisionTree? tree, int times) =>
        Enumerable.Range(0, times).Aggregate(tree, (edited, n) => RevisionTree.Edit(edited, Body(n), deleted: false))!;

    public static string Line(this RevisionTree tree) => string.Join(' ', tree.Lineage());

    public static DocumentRecord Record(RevisionTree tree, string id = "doc", long sequence = 1) =>
        DocumentRecord.After(null, id, tree, sequence, cas: 1);

    public static Guid Source(byte fill) => new(Enumerable.Repeat(fill, 16).ToArray());

    public static BlobDigest Digest(ReadOnlySpan<byte> content)
    {
        using var hash = BlobDigest.CreateHash();
        hash.AppendData(content);
        return BlobDigest.FromHash(hash.GetHashAndReset());
    }

    public static byte[] Bytes(this Random random, int length)
    {
        var bytes = new byte[length];
        random.NextBytes(bytes);
        return bytes;
    }

    public static T Pick<T>(this Random random, params T[] choices) => choices[random.Next(choices.Length)];

    /// <summary>The bytes with a few changed, added, removed or cut off.</summary>
    public static byte[] Damage(this Random random, byte[] bytes)
    {
        List<byte> damaged = [.. bytes];
        for (var edits = random.Next(1, 4); edits > 0 && damaged.Count > 0; edits--)
        {
            var at = random.Next(damaged.Count);
            switch (random.Next(8))
            {
                case 0:
                    damaged.RemoveRange(at, damaged.Count - at);
                    break;
                case 1:
                    damaged.RemoveAt(at);
                    break;
                case 2:
                    damaged.Insert(at, (byte)random.Next(256));
                    break;
                default:
                    damaged[at] ^= (byte)(random.Next(2) == 0 ? 1 << random.Next(8) : random.Next(1, 256));
                    break;
            }
        }

        return [.. damaged];
    }
}
