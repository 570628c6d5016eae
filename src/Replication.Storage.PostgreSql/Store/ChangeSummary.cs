using System.Buffers;
using MessagePack;

namespace Replication.Storage.PostgreSql;

/// <summary>
/// What a commit means for caches: the groups of keys to forget whole, and then single keys, with their new values if those are
/// short. Its size follows the number of groups that were written to, and not the number of rows.
/// </summary>
internal static class ChangeSummary
{
    /// <summary>Rows of one group past which the group is forgotten instead.</summary>
    private const int ListedRows = 16;

    private const int ListedValueBytes = 256;

    public static byte[] Of(ChangeSet changes)
    {
        var buffer = new ArrayBufferWriter<byte>();
        var writer = new MessagePackWriter(buffer);
        foreach (var range in changes.Deletions)
        {
            WriteGroups(ref writer, RowCache.GroupOf(range.Start), RowCache.GroupOf(range.End));
        }

        for (ReadOnlySpan<Entry> rest = changes.Rows; !rest.IsEmpty;)
        {
            var (group, count) = (RowCache.GroupOf(rest[0].Key), 1);
            while (count < rest.Length && RowCache.GroupOf(rest[count].Key) == group)
            {
                count++;
            }

            if (count > ListedRows)
            {
                WriteGroups(ref writer, group, group);
            }
            else
            {
                WriteRows(ref writer, rest[..count]);
            }

            rest = rest[count..];
        }

        writer.Flush();
        return buffer.WrittenSpan.ToArray();
    }

    public static void Apply(byte[] summary, long commit, RowCache cache)
    {
        for (var reader = new MessagePackReader(summary); !reader.End;)
        {
            if (reader.NextMessagePackType == MessagePackType.Integer)
            {
                cache.ForgetGroups(reader.ReadInt64(), reader.ReadInt64());
                continue;
            }

            var key = reader.ReadBytes()!.Value.ToArray();
            cache.Forget(key);
            if (reader.NextMessagePackType == MessagePackType.Boolean)
            {
                reader.Skip();
            }
            else
            {
                cache.Add(key, reader.ReadBytes()?.ToArray(), commit);
            }
        }
    }

    private static void WriteGroups(ref MessagePackWriter writer, long first, long last)
    {
        writer.Write(first);
        writer.Write(last);
    }

    private static void WriteRows(ref MessagePackWriter writer, ReadOnlySpan<Entry> rows)
    {
        foreach (var row in rows)
        {
            writer.Write(row.Key.AsSpan());
            if (row.Kind == EntryKind.Tombstone)
            {
                writer.WriteNil();
            }
            else if (row.Value.Count <= ListedValueBytes)
            {
                writer.Write(row.Value.AsSpan());
            }
            else
            {
                writer.Write(true);
            }
        }
    }
}
