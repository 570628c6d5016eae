using System.Runtime.CompilerServices;
using System.Text;
using MessagePack;

namespace Replication.Core;

/// <summary>What a scan needs of a document. It is read in place from what <see cref="DocumentRecordCodec"/> wrote, without allocating.</summary>
internal readonly record struct DocumentGlance(ReadOnlyMemory<byte> Id, long Sequence, ulong Cas, long? Expiry, bool IsDeleted, ReadOnlyMemory<byte> Body)
{
    public static DocumentGlance Of(DocumentRecord record) =>
        new(Encoding.UTF8.GetBytes(record.Id), record.Sequence, record.Cas, record.Expiry, record.Tree.Deleted, record.Tree.Body.Json);

    /// <summary>Anything out of the ordinary, damage too, is left to the codec.</summary>
    public static DocumentGlance Of(ReadOnlyMemory<byte> stored) => TryRead(stored, out var glance) ? glance : Of(DocumentRecordCodec.Decode(stored));

    /// <summary>When it expires, in Unix milliseconds, by the rule of <see cref="CollectionState.ExpiryOf"/>.</summary>
    public long? ExpiryIn(CollectionState collection) => IsDeleted ? null : Expiry ?? HybridClock.MillisecondsOf(Cas) + collection.TimeToLive;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal static bool TryRead(ReadOnlyMemory<byte> stored, out DocumentGlance glance)
    {
        var reader = new PackedCursor(stored.Span);
        reader.ReadArrayHeader();
        var (version, id) = (reader.ReadNumber(), reader.ReadBytes());
        reader.ReadNumber();
        var (sequence, cas) = (reader.ReadNumber(), reader.ReadNumber());
        reader.ReadNumber();

        // Only an open revision has more than its id, parent, deletion and version.
        var (open, isDeleted, body) = (0, false, default(Range));
        for (var nodes = reader.ReadArrayHeader(); nodes > 0 && !reader.HasFailed; nodes--)
        {
            var fields = reader.ReadArrayHeader();
            if (fields > 4)
            {
                reader.Skip(2);
                isDeleted = reader.TryPass(MessagePackCode.True);
                reader.Skip(isDeleted ? 1 : 2);
                (open, body, fields) = (open + 1, reader.ReadBytes(), fields - 5);
            }

            reader.Skip(fields);
        }

        var expiry = reader.TryPass(MessagePackCode.Nil) ? default(long?) : reader.ReadNumber();
        var isPlain = version == 1 && open == 1 && !reader.HasFailed;
        glance = isPlain ? new DocumentGlance(stored[id], sequence, (ulong)cas, expiry, isDeleted, stored[body]) : default;
        return isPlain;
    }
}
