using System.Collections.Concurrent;

namespace Replication.Storage.PostgreSql;

/// <summary>A blob that is there.</summary>
internal sealed record StoredBlob(long Length);

/// <summary>
/// A database's blobs. A pin is kept in the blob's own row, so that it holds against a compaction in any process. A compaction dooms
/// the blobs that have no pin, then looks which are used, and deletes the rest unless a pin has lifted their doom meanwhile.
/// </summary>
internal sealed class PostgreSqlBlobs(PostgreSqlServer server, long database, Action requireUsable) : IBlobStore
{
    /// <summary>Pins that could not be taken out when their leases ended.</summary>
    private readonly ConcurrentQueue<(Guid Lease, string[] Digests)> _leftPins = [];

    public long Database => database;

    public ISession Session
    {
        get
        {
            requireUsable();
            return server.Readers;
        }
    }

    public long? LengthOf(BlobDigest digest) => Find(digest)?.Length;

    public Stream? OpenRead(BlobDigest digest) => Read(digest, Find(digest));

    public IBlobWriter Create() => new PostgreSqlBlobWriter(this, lease: null);

    public IBlobLease Lease() => new PostgreSqlBlobLease(this);

    public Stream? Read(BlobDigest digest, StoredBlob? blob) => blob is null ? null : new PlainBlobStream(new ChunkFile(this, digest, blob), digest);

    /// <summary>Those who write or pin one digest take turns, so that each finds the copy that the one before left.</summary>
    public Sql TurnAt(BlobDigest digest) => new("SELECT pg_advisory_xact_lock(hashtextextended($2, $1))", database, digest.Text);

    /// <summary>
    /// Gives each blob, if it is there. The digests must be sorted: rows are locked in one order, so that two leases never wait for
    /// each other. A pin need not be flushed, since the commit that it protects comes later in the server's log.
    /// </summary>
    public StoredBlob?[] Pin(BlobDigest[] digests, Guid lease)
    {
        const string Pin = "UPDATE blobs SET pins = array_remove(pins, $3) || $3, touched = now(), doomed = NULL WHERE database = $1 AND digest = $2 RETURNING length";
        return Session.Query(
            [Sql.WithoutFlush, .. digests.SelectMany(digest => new[] { TurnAt(digest), new(Pin, database, digest.Text, lease) })],
            reader =>
            {
                reader.Skip();
                return Array.ConvertAll(digests, _ => reader.Skip().Rows(ReadBlob).SingleOrDefault());
            });
    }

    public void Unpin(Guid lease, string[] digests)
    {
        const string Unpin = "UPDATE blobs SET pins = array_remove(pins, $3) WHERE database = $1 AND digest = $2";
        Sql[] statements = [Sql.WithoutFlush, .. digests.Order(StringComparer.Ordinal).Select(digest => new Sql(Unpin, database, digest, lease))];
        if (!Failures.Attempt(() => server.Readers.Execute(statements)))
        {
            _leftPins.Enqueue((lease, digests));
        }
    }

    public void RetryUnpins()
    {
        for (var count = _leftPins.Count; count > 0 && _leftPins.TryDequeue(out var left); count--)
        {
            Unpin(left.Lease, left.Digests);
        }
    }

    /// <summary>Deletes the blobs that are neither used nor pinned, and counts them.</summary>
    /// <param name="findUsed">Must take its view of the database when it is called, and no earlier.</param>
    /// <param name="cancellationToken">Ends the sweep between two blobs.</param>
    public int Sweep(Func<IReadOnlySet<BlobDigest>> findUsed, CancellationToken cancellationToken)
    {
        const string Doom = """
            UPDATE blobs SET doomed = $2, pins = '{}' WHERE ctid = ANY (ARRAY (
                SELECT ctid FROM blobs WHERE database = $1 AND digest IS NOT NULL AND (pins = '{}' OR touched < now() - $3) FOR NO KEY UPDATE SKIP LOCKED))
            RETURNING digest
            """;
        RetryUnpins();
        var (sweep, abandoned) = (Guid.NewGuid(), server.Options.Abandoned);
        Session.Execute([new("DELETE FROM blobs WHERE database = $1 AND digest IS NULL AND touched < now() - $2", database, abandoned)], PostgreSqlOptions.LongTimeoutSeconds);
        var doomed = Session.Rows(new(Doom, database, sweep, abandoned), reader => reader.GetString(0), PostgreSqlOptions.LongTimeoutSeconds);
        var removed = 0;
        foreach (var digest in doomed.Except(doomed.Count > 0 ? findUsed().Select(used => used.Text) : []))
        {
            cancellationToken.ThrowIfCancellationRequested();
            removed += Session.Execute([new("DELETE FROM blobs WHERE database = $1 AND digest = $2 AND doomed = $3", database, digest, sweep)], PostgreSqlOptions.LongTimeoutSeconds);
        }

        return removed;
    }

    public StoredBlob? Find(BlobDigest digest) =>
        Session.Rows(new("SELECT length FROM blobs WHERE database = $1 AND digest = $2", database, digest.Text), ReadBlob).SingleOrDefault();

    private static StoredBlob ReadBlob(Npgsql.NpgsqlDataReader reader) => new(reader.GetInt64(0));
}
