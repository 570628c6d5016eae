using System.Runtime.CompilerServices;
using System.Text;
using MessagePack;

namespace Replication.Core;

/// <summary>What a scan needs of a document. It is read in place from what <see cref="DocumentRecordCodec"/> wrote, without allocating.</summary>
internal readonly record struct DocumentGlance(ReadOnlyMemory<byte> Id, long Sequence, ulong Cas, long? Expiry, bool IsDeleted, ReadOnlyMemory<byte> Body)
{
    public static DocumentGlance Of(DocumentRecord record) =>
        new(Encoding.UTF8.GetBytes(record.Id), record.Sequence, record.Cas, record.Expiry, record.Tree.Deleted, (record.Flags == 0 ? record.Tree.Body : DocumentBody.Empty).Json);

    /// <summary>Anything out of the ordinary, damage too, is left to the codec.</summary>
    public static DocumentGlance Of(ReadOnlyMemory<byte> stored)
    {
        try
        {
            if (TryRead(stored, out var glance))
            {
                return glance;
            }
        }
        catch (Exception error) when (error is MessagePackSerializationException or EndOfStreamException or OverflowException)
        {
            // The codec names the fault.
        }

        return Of(DocumentRecordCodec.Decode(stored));
    }

    /// <summary>When it expires, in Unix milliseconds, by the rule of <see cref="CollectionState.ExpiryOf"/>.</summary>
    public long? ExpiryIn(CollectionState collection) => IsDeleted ? null : Expiry ?? HybridClock.MillisecondsOf(Cas) + collection.TimeToLive;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal static bool TryRead(ReadOnlyMemory<byte> stored, out DocumentGlance glance)
    {
        glance = default;
        var reader = new MessagePackReader(stored);
        reader.ReadArrayHeader();
        if (reader.ReadInt32() != 1 || !reader.TryReadStringSpan(out var text))
        {
            return false;
        }

        var id = stored.Slice((int)reader.Consumed - text.Length, text.Length);
        reader.ReadInt64();
        var (sequence, cas) = (reader.ReadInt64(), reader.ReadUInt64());
        reader.ReadInt64();

        // Only an open revision has more than its id, parent, deletion and version.
        var (open, isDeleted, body) = (0, false, ReadOnlyMemory<byte>.Empty);
        for (var nodes = reader.ReadArrayHeader(); nodes > 0; nodes--)
        {
            var fields = reader.ReadArrayHeader();
            if (fields > 4)
            {
                reader.Skip();
                reader.ReadInt32();
                isDeleted = reader.ReadBoolean();
                reader.Skip();
                (open, body, fields) = (open + 1, reader.ReadMemory(), fields - 5);
            }

            for (; fields > 0; fields--)
            {
                reader.Skip();
            }
        }

        glance = new DocumentGlance(id, sequence, cas, reader.ReadOptional(), isDeleted, body);
        return open == 1 && reader.ReadUInt32() == 0;
    }
}
