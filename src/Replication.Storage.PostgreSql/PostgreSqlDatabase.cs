namespace Replication.Storage.PostgreSql;

/// <summary>One opening of a database. Its row in <c>openings</c> is a lease, which keeps the history that its views need.</summary>
internal sealed class PostgreSqlDatabase : ISharedDatabase
{
    private readonly PostgreSqlServer _server;

    private PostgreSqlDatabase(PostgreSqlServer server, SharedDatabase database, Guid opening, PostgreSqlStore store)
    {
        (_server, Opening, Rows, Path) = (server, opening, store, $"{server.Location}/{database.Name}");
        Contents = new PostgreSqlBlobs(server, database.Id, store.RequireUsable);
    }

    public event Action<ReadOnlyMemory<byte>>? CommittedElsewhere
    {
        add => Rows.CommittedElsewhere += value;
        remove => Rows.CommittedElsewhere -= value;
    }

    public Guid Opening { get; }

    public PostgreSqlStore Rows { get; }

    public PostgreSqlBlobs Contents { get; }

    /// <summary>For the housekeeper: the commit up to which the history is known to be gone.</summary>
    public long TrimmedThrough { get; set; } = -1;

    public long Id => Rows.Id;

    public string Path { get; }

    public IStore Store => Rows;

    public IBlobStore Blobs => Contents;

    public MaintenanceGate Maintenance { get; } = new();

    public string Identity => Rows.Identity;

    public CancellationToken Lost => Rows.Lost;

    public bool IsEncrypted => false;

    public long? QuotaBytes => null;

    /// <summary>The lease is in force before the last commit is read, so no trimming can pass that commit. Null if the database is gone.</summary>
    public static PostgreSqlDatabase? Open(PostgreSqlServer server, SharedDatabase database, long cacheBytes)
    {
        var opening = Guid.NewGuid();
        server.Readers.Execute([Renewal([database.Id], [opening], [0], server.Options.Lease)]);
        var found = server.Readers.Rows(
            new("SELECT number, stamp, (SELECT identity FROM databases WHERE id = $1) FROM commits WHERE database = $1 ORDER BY number DESC LIMIT 1", database.Id),
            reader => (Point: CommitPoint.Read(reader), Identity: reader.GetString(2)));
        return found is [var last] ? new(server, database, opening, new PostgreSqlStore(server, database, last.Identity, last.Point, Math.Min(cacheBytes, PostgreSqlOptions.CacheBytes))) : null;
    }

    public static Sql Renewal(long[] databases, Guid[] openings, long[] oldest, TimeSpan lease) => new(
        """
        INSERT INTO openings (database, id, oldest, expires) SELECT unnest($1), unnest($2), unnest($3), now() + $4
        ON CONFLICT (database, id) DO UPDATE SET oldest = excluded.oldest, expires = excluded.expires
        """,
        databases,
        openings,
        oldest,
        lease);

    public void Claim(int number) => _server.Readers.Execute(
    [
        Renewal([Id], [Opening], [Rows.Oldest], _server.Options.Lease),
        new("UPDATE openings SET claims = claims || $3 WHERE database = $1 AND id = $2", Id, Opening, number),
    ]);

    public bool IsClaimed(int number) => _server.Readers.Value<bool>(new("SELECT EXISTS (SELECT FROM openings WHERE database = $1 AND $2 = ANY (claims))", Id, number));

    public void RequireRoom(long bytes)
    {
        // There is no quota, and the server says when its disk is full.
    }

    /// <summary>The server's own vacuuming frees the space.</summary>
    public int Compact(Func<IReadView, CancellationToken, IReadOnlySet<BlobDigest>> findBlobs, CancellationToken cancellationToken) => Maintenance.Run(
        cancellation => Contents.Sweep(
            () =>
            {
                using var view = Rows.ReadSettled();
                return findBlobs(view, cancellation);
            },
            cancellation),
        cancellationToken);

    public void Dispose()
    {
        Maintenance.Dispose();
        Rows.Dispose();
        if (_server.Forget(this) && _server.IsReachable)
        {
            Failures.Attempt(() => _server.Readers.Execute([Sql.WithoutFlush, new("DELETE FROM openings WHERE database = $1 AND id = $2", Id, Opening)]));
        }
    }
}
