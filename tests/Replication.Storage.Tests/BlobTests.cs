using Replication.Core;
using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.Tests;

public sealed class BlobTests : IDisposable
{
    private readonly TemporaryFolder _temporary = new();
    private DatabaseFolder _folder;

    public BlobTests() => _folder = DatabaseFolder.Open(_temporary["db"], create: true, cacheBytes: 0);

    private string[] Files => Directory.GetFiles(Path.Combine(_folder.Path, "blobs"), "*", SearchOption.AllDirectories);

    [Theory]
    [InlineData(0)]
    [InlineData(300_000)]
    public void A_blob_written_in_pieces_reads_back_after_reopening(int length)
    {
        var content = Noise(length);
        var digest = Store(content);
        Reopen();
        Assert.Equal(length, _folder.Blobs.LengthOf(digest));
        Assert.Equal(content, ReadAll(digest));
    }

    [Fact]
    public void The_same_content_is_kept_once_under_its_SHA1()
    {
        Assert.Equal("sha1-qZk+NkcGgWq6PiVxeFDCbJzQ2J0=", Store(Bytes("abc")).Text);
        Store(Bytes("abc"));
        Assert.EndsWith("a9993e364706816aba3e25717850c26c9cd0d89d.blob", Assert.Single(Files));
    }

    [Fact]
    public void An_unknown_blob_has_no_length_and_no_stream()
    {
        Assert.Null(_folder.Blobs.LengthOf(BlobDigest.FromHash(new byte[20])));
        Assert.Null(_folder.Blobs.OpenRead(BlobDigest.FromHash(new byte[20])));
    }

    [Fact]
    public void A_blob_abandoned_or_with_an_unexpected_digest_leaves_nothing()
    {
        using (var abandoned = _folder.Blobs.Create())
        {
            abandoned.Write("abc"u8);
        }

        using var writer = _folder.Blobs.Create();
        writer.Write("abc"u8);
        AssertFails(DatabaseError.CorruptData, () => writer.Commit(BlobDigest.FromHash(new byte[20])));
        Assert.Empty(Files);
    }

    [Fact]
    public void Opening_removes_what_an_interrupted_write_left()
    {
        var digest = Store(Bytes("kept"));
        File.WriteAllText(Path.Combine(_folder.Path, "blobs", "incoming", "leftover"), "half");
        Reopen();
        Assert.Single(Files);
        Assert.Equal(Bytes("kept"), ReadAll(digest));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(999)]
    [InlineData(1000)]
    public void A_damaged_blob_fails_its_last_read_until_it_is_stored_again(int damagedLength)
    {
        var digest = Store(Noise(1000));
        File.WriteAllBytes(Assert.Single(Files), Noise(damagedLength, seed: 1));
        using (var stream = _folder.Blobs.OpenRead(digest)!)
        {
            Assert.Contains(digest.Text, AssertFails(DatabaseError.CorruptData, () => stream.ReadExactly(new byte[1000])));
            AssertFails(DatabaseError.CorruptData, () => stream.ReadByte());
        }

        Store(Noise(1000));
        Assert.Equal(Noise(1000), ReadAll(digest));
    }

    [Fact]
    public void Threads_may_store_and_read_the_same_blob_at_once() =>
        Parallel.For(0, 16, _ => Assert.Equal(Noise(50_000), ReadAll(Store(Noise(50_000)))));

    public void Dispose()
    {
        _folder.Dispose();
        _temporary.Dispose();
    }

    private BlobDigest Store(byte[] content)
    {
        using var writer = _folder.Blobs.Create();
        foreach (var piece in content.Chunk(7000))
        {
            writer.Write(piece);
        }

        Assert.Equal(content.Length, writer.Length);
        return writer.Commit();
    }

    private byte[] ReadAll(BlobDigest digest)
    {
        using var stream = _folder.Blobs.OpenRead(digest)!;
        using var content = new MemoryStream();
        stream.CopyTo(content, bufferSize: 4096);
        return content.ToArray();
    }

    private void Reopen()
    {
        _folder.Dispose();
        _folder = DatabaseFolder.Open(_folder.Path, create: false, cacheBytes: 0);
    }
}
