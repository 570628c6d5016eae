using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.PostgreSql.Tests;

public sealed class BlobTests : NodesTest
{
    private const int Chunk = PostgreSqlOptions.BlobChunkBytes;

    [NeedsPostgres]
    public void A_blob_of_any_length_is_read_back_on_another_node()
    {
        var (one, two) = (Store().Blobs, Store().Blobs);
        foreach (var content in ((int[])[0, 1, Chunk, Chunk + 1, (2 * Chunk) + 77]).Select(length => Noise(length)))
        {
            var digest = Put(one, content);
            Assert.Equal(content.Length, two.LengthOf(digest));
            Assert.Equal(content, Get(two, digest));
        }

        Assert.Null(Store(name: "other").Blobs.OpenRead(Put(one, Noise(1))));
    }

    [NeedsPostgres]
    public void A_blob_that_is_abandoned_or_has_the_wrong_digest_leaves_nothing()
    {
        var blobs = Store().Blobs;
        using (var abandoned = blobs.Create())
        {
            abandoned.Write(Noise(2 * Chunk));
        }

        using var wrong = blobs.Create();
        wrong.Write(Noise(2 * Chunk));
        AssertFails(DatabaseError.CorruptData, () => wrong.Commit(BlobDigest.FromHash(new byte[20])));
        Assert.Equal((0, 0), (Postgres.Count("blobs"), Postgres.Count("blob_chunks")));
    }

    [NeedsPostgres]
    public void A_blob_whose_first_chunks_were_lost_is_refused_and_the_earlier_copy_stays()
    {
        var (blobs, content) = (Store().Blobs, Noise(2 * Chunk));
        var digest = Put(blobs, content);
        using var writer = blobs.Create();
        writer.Write(content);
        Postgres.Run("DELETE FROM blobs WHERE digest IS NULL");
        AssertFails(DatabaseError.Busy, () => writer.Commit());
        Assert.Equal(content, Get(blobs, digest));
    }

    [NeedsPostgresTheory]
    [InlineData("UPDATE blob_chunks SET bytes = set_byte(bytes, 0, get_byte(bytes, 0) # 1)")]
    [InlineData("UPDATE blob_chunks SET bytes = substr(bytes, 2)")]
    [InlineData("DELETE FROM blob_chunks WHERE number = 1")]
    public void A_damaged_blob_is_never_given_whole_and_writing_it_again_repairs_it(string damage)
    {
        var (blobs, content) = (Store().Blobs, Noise(Chunk + 100));
        var digest = Put(blobs, content);
        Postgres.Run(damage);
        AssertFails(DatabaseError.CorruptData, () => Get(blobs, digest));
        Put(blobs, content);
        Assert.Equal(content, Get(blobs, digest));
    }

    [NeedsPostgres]
    public async Task Nodes_may_write_the_same_blob_at_once_under_a_reader_and_a_pin()
    {
        var (store, content) = (Store(), Noise(Chunk + 100));
        using var lease = store.Blobs.Lease();
        using var reader = store.Blobs.OpenRead(Put(lease, content))!;
        reader.ReadExactly(new byte[10]);
        await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => OnThread(() => Put(Store().Blobs, content))));
        reader.CopyTo(Stream.Null);
        Assert.Equal((0, 1, 2), (Sweep(store), Postgres.Count("blobs"), Postgres.Count("blob_chunks")));
    }

    [NeedsPostgres]
    public void A_pin_holds_against_another_nodes_compaction_even_if_it_comes_and_goes_during_it()
    {
        var (one, two) = (Store(), Store());
        var digest = Put(one.Blobs, Noise(10));
        using (var lease = one.Blobs.Lease())
        {
            lease.LengthOf(digest);
            Assert.Equal(0, Sweep(two));
        }

        Assert.Equal(0, Sweep(two, meanwhile: () =>
        {
            using var lease = one.Blobs.Lease();
            Assert.Equal(10, lease.LengthOf(digest));
        }));
        Assert.Equal(1, Sweep(two));
        Assert.Equal((null, 0), (one.Blobs.LengthOf(digest), Postgres.Count("blob_chunks")));
    }

    [NeedsPostgres]
    public void The_pins_and_uploads_of_a_node_that_died_lapse()
    {
        var (dead, other) = (Store(), Store());
        Put(dead.Blobs.Lease(), Noise(10));
        dead.Blobs.Create().Write(Noise(2 * Chunk));
        Assert.Equal((0, 2), (Sweep(other), Postgres.Count("blobs")));
        Postgres.Run("UPDATE blobs SET touched = now() - interval '2 hours'");
        Assert.Equal((1, 0), (Sweep(other), Postgres.Count("blobs")));
    }

    [NeedsPostgres]
    public async Task No_document_loses_its_blob_while_another_node_compacts()
    {
        var (one, two) = (Open(), Open());
        var writing = OnThread(() =>
        {
            for (var i = 0; i < 40; i++)
            {
                one.Purge("a");
                one.Save(new MutableDocument("a").SetBlob("content", new Blob("text/plain", Noise(100, i % 2))));
                Assert.Equal(Noise(100, i % 2), one.GetDocument("a")!.GetBlob("content")!.Content);
            }
        });
        while (!writing.IsCompleted)
        {
            await two.PerformMaintenanceAsync(MaintenanceType.Compact);
        }

        await writing;
        two.PerformMaintenance(MaintenanceType.IntegrityCheck);
    }

    private static int Sweep(PostgreSqlDatabase database, Action? meanwhile = null) => database.Compact(
        (_, _) =>
        {
            meanwhile?.Invoke();
            return new HashSet<BlobDigest>();
        },
        CancellationToken.None);

    private static BlobDigest Put(IBlobStore blobs, byte[] content)
    {
        using var writer = blobs.Create();
        foreach (var part in content.Chunk(100_000))
        {
            writer.Write(part);
        }

        return writer.Commit();
    }

    private static byte[] Get(IBlobStore blobs, BlobDigest digest)
    {
        using var content = blobs.OpenRead(digest)!;
        using var copy = new MemoryStream();
        content.CopyTo(copy);
        return copy.ToArray();
    }
}
