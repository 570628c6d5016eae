using System.Buffers.Binary;

namespace Replication.Storage;

/// <summary>
/// The durable form of the pending rows: each commit's run after its length, as one stream of bytes. The stream is cut into
/// records, and its tail rides in the manifest, so that a small commit writes a single page.
/// </summary>
internal static class RowLog
{
    public static Manifest Append(Manifest manifest, Run batch, RecordBatch records)
    {
        var stream = new byte[manifest.LogTail.Length + sizeof(int) + batch.Bytes.Length];
        manifest.LogTail.CopyTo(stream);
        BinaryPrimitives.WriteInt32LittleEndian(stream.AsSpan(manifest.LogTail.Length), batch.Bytes.Length);
        batch.Bytes.CopyTo(stream.AsSpan(manifest.LogTail.Length + sizeof(int)));

        var rest = stream.AsMemory();
        var end = manifest.LogEnd;
        while (rest.Length > Manifest.LogTailCapacity)
        {
            var length = Math.Min(rest.Length, LiteCollection.RecordBytes);
            records.Inserts.Add((end++, rest[..length].ToArray()));
            rest = rest[length..];
        }

        return manifest with { LogEnd = end, LogTail = rest };
    }

    public static PendingRows Load(Manifest manifest, RecordStore records)
    {
        var pieces = new byte[manifest.LogEnd - manifest.LogStart + 1][];
        records.Read(manifest.LogStart, pieces.AsSpan(..^1));
        pieces[^1] = manifest.LogTail.ToArray();

        var reader = new PieceReader(pieces);
        var pending = PendingRows.None;
        while (reader.Remaining > 0)
        {
            var length = BinaryPrimitives.ReadInt32LittleEndian(reader.Take(sizeof(int)));
            pending = pending.With(Run.Parse(reader.Take(length), manifest.LogStart + reader.Piece));
        }

        return pending;
    }

    private sealed class PieceReader
    {
        private readonly byte[][] _pieces;
        private int _offset;

        public PieceReader(byte[][] pieces)
        {
            _pieces = pieces;
            foreach (var piece in pieces)
            {
                Remaining += piece.Length;
            }
        }

        public int Piece { get; private set; }

        public int Remaining { get; private set; }

        public byte[] Take(int length)
        {
            if (length < 0 || length > Remaining)
            {
                throw StorageErrors.Corrupt("the row log ends in the middle of a commit");
            }

            var bytes = GC.AllocateUninitializedArray<byte>(length);
            for (var done = 0; done < length;)
            {
                if (_offset == _pieces[Piece].Length)
                {
                    (Piece, _offset) = (Piece + 1, 0);
                }

                var count = Math.Min(length - done, _pieces[Piece].Length - _offset);
                _pieces[Piece].AsSpan(_offset, count).CopyTo(bytes.AsSpan(done));
                (done, _offset) = (done + count, _offset + count);
            }

            Remaining -= length;
            return bytes;
        }
    }
}
