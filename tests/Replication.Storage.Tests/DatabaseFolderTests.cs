using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.Tests;

public sealed class DatabaseFolderTests : IDisposable
{
    private readonly TemporaryFolder _temporary = new();

    private string Db => _temporary["db"];

    [Fact]
    public void A_missing_database_is_not_found_and_nothing_is_created()
    {
        Assert.Contains(Db, AssertFails(DatabaseError.NotFound, () => Open(Db)));
        AssertFails(DatabaseError.NotFound, () => DatabaseFolder.Delete(Db));
        Assert.False(Directory.Exists(Db) || DatabaseFolder.Exists(Db));

        Directory.CreateDirectory(Db);
        AssertFails(DatabaseError.NotFound, () => Open(Db));
        Assert.Empty(Names(Db));
        AssertFails(DatabaseError.InvalidParameter, () => Open(""));
    }

    [Fact]
    public void Creating_makes_the_folders_above_and_two_files()
    {
        var path = _temporary[Path.Combine("a", "b")];
        using (var folder = Open(path + Path.DirectorySeparatorChar, create: true))
        {
            Assert.Equal(path, folder.Path);
            Assert.True(DatabaseFolder.Exists(path));
        }

        Assert.Equal(["store.data", "store.wal"], Names(path));
    }

    [Fact]
    public void A_database_in_use_can_be_neither_opened_nor_deleted_until_it_is_closed()
    {
        var first = Open(Db, create: true);
        Assert.Contains("in use by another process", AssertFails(DatabaseError.Busy, () => Open(Db, create: true)));
        AssertFails(DatabaseError.Busy, () => DatabaseFolder.Delete(Db));
        first.Store.Put("a", "1");
        first.Dispose();
        first.Dispose();

        using var second = Open(Db);
        Assert.Equal("1", second.Store.Get("a"));
    }

    [Theory]
    [InlineData("notes.txt")]
    [InlineData("store.data")]
    public void Someone_elses_folder_is_neither_opened_nor_filled_nor_deleted(string name)
    {
        Directory.CreateDirectory(Db);
        File.WriteAllText(Path.Combine(Db, name), "Someone else wrote this.");
        AssertFails(DatabaseError.NotADatabase, () => Open(Db));
        AssertFails(DatabaseError.NotADatabase, () => Open(Db, create: true));
        AssertFails(DatabaseError.NotADatabase, () => DatabaseFolder.Delete(Db));
        AssertFails(DatabaseError.NotADatabase, () => Open(Path.Combine(Db, name), create: true));
        Assert.Equal([name], Names(Db));
    }

    [Fact]
    public void A_path_that_cannot_be_a_folder_cannot_be_opened()
    {
        File.WriteAllText(Db, "");
        AssertFails(DatabaseError.CannotOpenFile, () => Open(Path.Combine(Db, "below"), create: true));
    }

    [Fact]
    public void A_newer_format_is_refused_by_name_and_left_alone()
    {
        Fill(Db);
        var bytes = File.ReadAllBytes(Path.Combine(Db, "store.data"));
        bytes[16] = 9;
        File.WriteAllBytes(Path.Combine(Db, "store.data"), bytes);
        Assert.Contains("store.data is version 9", AssertFails(DatabaseError.DatabaseTooNew, () => Open(Db, create: true)));
        AssertFails(DatabaseError.DatabaseTooNew, () => Open(Db));
        Assert.Equal(bytes, File.ReadAllBytes(Path.Combine(Db, "store.data")));
    }

    [Fact]
    public void A_lost_file_is_damage_and_is_not_replaced_by_an_empty_one()
    {
        Fill(Db);
        File.Delete(Path.Combine(Db, "store.wal"));
        Assert.Contains("store.wal is missing", AssertFails(DatabaseError.CorruptData, () => Open(Db, create: true)));

        File.WriteAllBytes(Path.Combine(Db, "store.wal"), Noise(10_000));
        File.Delete(Path.Combine(Db, "store.data"));
        Assert.Contains("store.data is missing", AssertFails(DatabaseError.CorruptData, () => Open(Db, create: true)));
    }

    [Fact]
    public void An_interrupted_creation_is_no_database_and_can_be_repeated()
    {
        Directory.CreateDirectory(Db);
        File.WriteAllBytes(Path.Combine(Db, "store.unfinished"), Noise(20_000));
        File.WriteAllBytes(Path.Combine(Db, "store.wal"), Noise(10_000));
        Assert.False(DatabaseFolder.Exists(Db));
        AssertFails(DatabaseError.NotFound, () => Open(Db));

        using var folder = Open(Db, create: true);
        Assert.Empty(folder.Store.Keys());
        Assert.Equal(["store.data", "store.wal"], Names(Db));
    }

    [Fact]
    public void Identity_survives_writes_reopening_and_renaming()
    {
        var identity = Fill(Db);
        Assert.Equal(identity, Fill(Db));
        Directory.Move(Db, _temporary["renamed"]);
        Assert.Equal(identity, Fill(_temporary["renamed"]));
    }

    [Fact]
    public void A_copy_and_a_restore_are_whole_databases_with_other_identities()
    {
        var original = Fill(Db);
        Copy(Db, _temporary["copy"]);
        DatabaseFolder.Delete(Db);
        Copy(_temporary["copy"], Db);

        using var copy = Open(_temporary["copy"]);
        using var restored = Open(Db);
        Assert.Distinct([original, copy.Identity, restored.Identity]);
        Assert.Equal(100, restored.Store.Keys().Length);
        restored.Store.AssertSound();
    }

    [Fact]
    public void Deleting_removes_the_blobs_the_journal_and_the_folder()
    {
        using (var folder = Open(Db, create: true))
        using (var blob = folder.Blobs.Create())
        {
            blob.Commit();
        }

        File.WriteAllText(Path.Combine(Db, "journal.sqlite"), "");
        File.WriteAllText(Path.Combine(Db, "journal.sqlite-wal"), "");
        DatabaseFolder.Delete(Db);
        Assert.False(Directory.Exists(Db));
    }

    [Fact]
    public void Deleting_keeps_files_that_are_not_the_databases()
    {
        Fill(Db);
        File.WriteAllText(Path.Combine(Db, "notes.txt"), "");
        DatabaseFolder.Delete(Db);
        Assert.Equal(["notes.txt"], Names(Db));
    }

    [Fact]
    public void Closing_ends_open_views_writes_and_blobs_with_a_clear_error()
    {
        Fill(Db);
        var folder = Open(Db);
        using var view = folder.Store.Read();
        using var write = folder.Store.BeginWrite();
        using var blob = folder.Blobs.Create();
        write.Put("a", "1");
        folder.Dispose();
        AssertFails(DatabaseError.NotOpen, () => view.Get("doc000001"));
        AssertFails(DatabaseError.NotOpen, write.Commit);
        AssertFails(DatabaseError.NotOpen, () => blob.Commit());
    }

    public void Dispose() => _temporary.Dispose();

    private static DatabaseFolder Open(string path, bool create = false) => DatabaseFolder.Open(path, create, cacheBytes: 1 << 20);

    /// <summary>Writes some documents, creating the database if need be, and gives its identity.</summary>
    private static string Fill(string path)
    {
        using var folder = Open(path, create: true);
        folder.Store.PutDocuments(0, 100);
        return folder.Identity;
    }

    private static string[] Names(string path) => [.. new DirectoryInfo(path).GetFileSystemInfos().Select(entry => entry.Name).Order()];

    private static void Copy(string from, string to)
    {
        Directory.CreateDirectory(to);
        Array.ForEach(Names(from), name => File.Copy(Path.Combine(from, name), Path.Combine(to, name)));
    }
}
