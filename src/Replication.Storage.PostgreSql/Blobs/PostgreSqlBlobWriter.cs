using System.Buffers;
using System.Security.Cryptography;

namespace Replication.Storage.PostgreSql;

/// <summary>Streams a blob in chunks, under a random name, and holds no connection between them. One of a single chunk takes one round trip.</summary>
internal sealed class PostgreSqlBlobWriter(PostgreSqlBlobs blobs, PostgreSqlBlobLease? lease) : IBlobWriter
{
    private const string Begin = "INSERT INTO blobs (content, database, length, pins, touched) VALUES ($1, $2, 0, '{}', now()) ON CONFLICT (content) DO UPDATE SET touched = now()";
    private const string AddChunk = "INSERT INTO blob_chunks (content, number, bytes) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";

    /// <summary>
    /// Takes the place of an earlier copy, which may be damaged, and inherits its pins. The count of chunks is checked, since a crash
    /// of the server loses those that were not flushed.
    /// </summary>
    private const string Name = """
        WITH whole AS (SELECT WHERE (SELECT count(*) FROM blob_chunks WHERE content = $1) = $5),
            earlier AS (DELETE FROM blobs WHERE database = $2 AND digest = $3 AND content <> $1 AND EXISTS (SELECT FROM whole) RETURNING pins)
        UPDATE blobs SET digest = $3, length = $4, doomed = NULL, pins = pins || $6 || coalesce((SELECT pins FROM earlier), '{}')
        WHERE content = $1 AND EXISTS (SELECT FROM whole) RETURNING true
        """;

    private readonly Guid _content = Guid.NewGuid();
    private readonly IncrementalHash _hash = BlobDigest.CreateHash();
    private readonly ArrayBufferWriter<byte> _chunk = new();
    private int _chunks;
    private bool _ended;

    public long Length { get; private set; }

    public void Write(ReadOnlySpan<byte> bytes)
    {
        ObjectDisposedException.ThrowIf(_ended, this);
        try
        {
            if (Length + bytes.Length > Limits.BlobBytes)
            {
                throw new ReplicationException(DatabaseError.InvalidParameter, $"A blob holds at most {Limits.BlobBytes} bytes.");
            }

            _hash.AppendData(bytes);
            for (Length += bytes.Length; !bytes.IsEmpty;)
            {
                if (_chunk.WrittenCount == PostgreSqlOptions.BlobChunkBytes)
                {
                    blobs.Session.Execute([Sql.WithoutFlush, .. NextChunk()]);
                    _chunk.ResetWrittenCount();
                }

                var count = Math.Min(bytes.Length, PostgreSqlOptions.BlobChunkBytes - _chunk.WrittenCount);
                _chunk.Write(bytes[..count]);
                bytes = bytes[count..];
            }
        }
        catch (ReplicationException)
        {
            Dispose();
            throw;
        }
    }

    public BlobDigest Commit(BlobDigest? expected = null)
    {
        ObjectDisposedException.ThrowIf(_ended, this);
        try
        {
            var digest = BlobDigest.FromHash(_hash.GetHashAndReset());
            if (expected is { } wanted && wanted != digest)
            {
                throw new ReplicationException(DatabaseError.CorruptData, $"The content given for the blob {wanted} has the digest {digest}, and was not stored.");
            }

            var stored = lease is null ? Finish(digest, pin: null) : lease.Pinning(digest, pin => Finish(digest, pin));
            _chunks = stored is not null ? 0 : throw Failures.Temporary($"PostgreSQL lost part of the blob {digest} while it was being written. Try again.");
            return digest;
        }
        finally
        {
            Dispose();
        }
    }

    public void Dispose()
    {
        if (!_ended)
        {
            _ended = true;
            _hash.Dispose();

            // What stays is removed by a later compaction.
            _ = _chunks > 0 && Failures.Attempt(() => blobs.Session.Execute([new("DELETE FROM blobs WHERE content = $1 AND digest IS NULL", _content)]));
        }
    }

    private Sql[] NextChunk() => [new(Begin, _content, blobs.Database), new(AddChunk, _content, _chunks++, _chunk.WrittenMemory)];

    private StoredBlob? Finish(BlobDigest digest, Guid? pin) => blobs.Session.Query(
        [
            .. NextChunk(),
            blobs.TurnAt(digest),
            new(Name, _content, blobs.Database, digest.Text, Length, (long)_chunks, pin is { } id ? [id] : Array.Empty<Guid>()),
        ],
        reader => reader.Skip().Read() ? new StoredBlob(Length) : null,
        PostgreSqlOptions.LongTimeoutSeconds / 10);
}
