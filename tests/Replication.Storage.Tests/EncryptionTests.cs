using System.Buffers.Binary;
using System.IO.Hashing;
using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.Tests;

public sealed class EncryptionTests : FolderTest
{
    private const int Chunk = BlobCipher.ChunkBytes;

    [Fact]
    public void No_row_blob_or_digest_shows_in_the_folder_whether_it_is_open_or_closed()
    {
        string[] secrets;
        using (var folder = Open(Db, Password))
        {
            folder.Store.PutDocuments(0, 100);
            var digest = Attach(folder, Bytes("a secret attachment"));
            using var unfinished = folder.Blobs.Create();
            unfinished.Write(Bytes(new string('x', 3 * Chunk)));
            secrets = ["doc0000", "xxxxxxxx", "secret", digest.Text, Text(digest.ToHash()), Convert.ToHexStringLower(digest.ToHash())[..12], "correct horse"];
            Assert.DoesNotContain(secrets, secret => Holds(Db, secret));
        }

        Assert.DoesNotContain(secrets, secret => Holds(Db, secret));
        using var reopened = Open(Db, Password);
        Assert.Equal(101, reopened.Store.Keys().Length);
    }

    [Theory]
    [InlineData("password", "none", "is encrypted with a password, and none was given")]
    [InlineData("password", "key", "is encrypted with a password, and a key was given")]
    [InlineData("key", "password", "is encrypted with a key, and a password was given")]
    [InlineData("none", "password", "is not encrypted, but a password was given")]
    [InlineData("password", "other password", "the password is wrong")]
    [InlineData("key", "other key", "the key is wrong")]
    public void A_wrong_missing_or_needless_secret_says_so_and_changes_nothing(string real, string given, string message)
    {
        var wrong = given switch { "other password" => StoreKey.FromPassword("Correct horse"), "other key" => StoreKey.FromBytes(new byte[32]), _ => KeyNamed(given) };
        using (var folder = Open(Db, KeyNamed(real)))
        {
            folder.Store.Put("a", "1");
            folder.RequireKey(KeyNamed(real));
            Assert.Contains(message, AssertFails(DatabaseError.WrongEncryptionKey, () => folder.RequireKey(wrong)));
        }

        var before = Files(Db).Select(File.ReadAllBytes).ToList();
        Assert.Contains(message, AssertFails(DatabaseError.WrongEncryptionKey, () => Open(Db, wrong)));
        Assert.Equal(before, Files(Db).Select(File.ReadAllBytes));
    }

    [Fact]
    public void A_flipped_byte_anywhere_in_the_header_is_reported_and_never_taken_for_a_wrong_key()
    {
        Open(Db, Password).Dispose();
        var path = Path.Combine(Db, "store.data");
        var sound = File.ReadAllBytes(path);
        foreach (var position in Enumerable.Range(0, 200).Append(DataHeader.ReservedBytes - 1))
        {
            File.WriteAllBytes(path, Flipped(sound, position));
            AssertFails(position < 16 ? DatabaseError.NotADatabase : position < 20 ? DatabaseError.DatabaseTooNew : DatabaseError.CorruptData, () => Open(Db, Password));
        }
    }

    [Fact]
    public void A_changed_header_field_is_found_even_under_a_mended_checksum()
    {
        var disk = SimulatedDisk.WithEmptyStore(NewSeal());
        var header = Flipped(disk.Data.ToArray(), 33)[..512];
        BinaryPrimitives.WriteUInt64LittleEndian(header.AsSpan(DataHeader.ChecksumOffset), XxHash3.HashToUInt64(header.AsSpan(0, DataHeader.ChecksumOffset)));
        disk.Data.Write(0, header);
        Assert.Contains("header of store.data fails its authentication", AssertFails(DatabaseError.CorruptData, () => disk.Open()));
    }

    [Fact]
    public void A_page_opens_only_unchanged_and_in_its_own_place_and_no_nonce_repeats()
    {
        var seal = NewSeal();
        var frames = Enumerable.Range(0, 2000).AsParallel().Select(_ =>
        {
            byte[] frame = [.. Noise(100), .. new byte[IPageSeal.Bytes]];
            seal.Seal(frame.AsSpan(0, 100), frame.AsSpan(100), salt: 5, index: 7);
            return frame;
        }).ToList();
        Assert.Distinct(frames.Select(frame => Text(frame.AsMemory(100, 12))));
        Assert.True(frames.AsParallel().All(frame => Opens(seal, frame, 5, 7)));
        Assert.False(Opens(seal, frames[0], 6, 7) || Opens(seal, frames[0], 5, 8) || Opens(NewSeal(), frames[0], 5, 7));
        Assert.DoesNotContain(Enumerable.Range(0, frames[0].Length), position => Opens(seal, Flipped(frames[0], position), 5, 7));

        static bool Opens(IPageSeal seal, byte[] frame, ulong salt, long index) => seal.TryOpen(frame.AsSpan(0, 100).ToArray(), frame.AsSpan(100), salt, index);
    }

    [Fact]
    public void A_flipped_bit_in_an_encrypted_page_is_named_and_not_returned()
    {
        var disk = SimulatedDisk.WithEmptyStore(NewSeal());
        using (var filled = disk.Open())
        {
            filled.PutDocuments(0, 100);
        }

        disk.Data.FlipBit(DataHeader.ReservedBytes + (9 * FrameFile.FrameBytes) + 500);
        using var store = disk.Open();
        Assert.Contains("page 9 of store.data fails its authentication", AssertFails(DatabaseError.CorruptData, () => store.Keys()));
    }

    [Fact]
    public void Blobs_of_every_length_around_a_chunk_read_back()
    {
        using var folder = Open(Db, Key);
        foreach (var length in new[] { 0, 1, Chunk - 1, Chunk, Chunk + 1, (3 * Chunk) + 17 })
        {
            var digest = Store(folder.Blobs, Noise(length));
            Assert.Equal(length, folder.Blobs.LengthOf(digest));
            Assert.Equal(Noise(length), Content(folder, digest));
        }
    }

    [Fact]
    public void A_blob_that_was_changed_cut_grown_reordered_or_swapped_gives_no_wrong_byte()
    {
        using var folder = Open(Db, Key);
        Store(folder.Blobs, Noise(2 * Chunk, seed: 1));
        var otherPath = Files(Db).Single(file => file.EndsWith(".blob", StringComparison.Ordinal));
        var content = Noise(2 * Chunk);
        var digest = Store(folder.Blobs, content);
        var path = Files(Db).Single(file => file.EndsWith(".blob", StringComparison.Ordinal) && file != otherPath);
        var (sound, other, second) = (File.ReadAllBytes(path), File.ReadAllBytes(otherPath), (int)BlobCipher.PositionOf(1));
        byte[][] damaged =
        [
            .. new[] { 0, 40, 48, second - 1, second, sound.Length - 1 }.Select(position => Flipped(sound, position)),
            [], sound[..48], sound[..second], sound[..^1], [.. sound, 0], other,
            [.. sound[..48], .. sound[second..], .. sound[48..second]], [.. sound[..second], .. other[second..]],
        ];
        foreach (var bytes in damaged)
        {
            File.WriteAllBytes(path, bytes);
            using var stream = folder.Blobs.OpenRead(digest)!;
            using var returned = new MemoryStream();
            AssertFails(DatabaseError.CorruptData, () => stream.CopyTo(returned, 1000));
            AssertFails(DatabaseError.CorruptData, () => stream.ReadByte());
            Assert.True(content.AsSpan().StartsWith(returned.ToArray()));
        }
    }

    private static byte[] Flipped(byte[] bytes, int position)
    {
        byte[] copy = [.. bytes];
        copy[position] ^= 0x10;
        return copy;
    }
}
