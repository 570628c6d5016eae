using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.Tests;

public sealed class BackupTests : FolderTest
{
    private string Target => PathOf("backup");

    [Theory]
    [InlineData("none")]
    [InlineData("password")]
    public void A_backup_is_the_journal_and_then_one_view_under_the_same_key(string key)
    {
        using var folder = Open(Db, KeyNamed(key));
        folder.Store.PutDocuments(0, 300);
        var (used, unused) = (Attach(folder, Noise(100_000)), Store(folder.Blobs, Noise(5)));
        folder.OnStep = step =>
        {
            folder.Store.Put(step, "too late");
            Assert.False(Path.Exists(Target));
        };
        folder.Backup(Target, WriteJournal, UsedBlobs, CancellationToken.None);

        using var backup = Open(Target, KeyNamed(key));
        Assert.Equal(302, backup.Store.Keys().Length);
        Assert.Equal(Noise(100_000), Content(backup, used));
        Assert.Null(backup.Blobs.LengthOf(unused));
        Assert.True(File.Exists(Path.Combine(Target, "journal.sqlite")));
        Assert.NotEqual(folder.Identity, backup.Identity);
        Assert.Equal(key == "none", Holds(Target, "xxxxxxxx"));
        backup.Store.AssertSound();

        void WriteJournal(string staging)
        {
            File.WriteAllText(Path.Combine(staging, "journal.sqlite"), "");
            folder.Store.Put("during", "the journal");
        }
    }

    [Fact]
    public void A_backup_never_overwrites_and_leaves_nothing_when_it_fails()
    {
        using var folder = Open(Db);
        AssertFails(DatabaseError.AlreadyExists, () => Backup(folder, Db));
        AssertFails(DatabaseError.InvalidParameter, () => Backup(folder, Path.Combine(Db, "inside")));
        folder.OnStep = _ => File.WriteAllText(Target, "someone was faster");
        AssertFails(DatabaseError.AlreadyExists, () => Backup(folder, Target));
        Assert.Equal("someone was faster", File.ReadAllText(Target));
        Assert.Equal([Target, Db], Directory.GetFileSystemEntries(PathOf("")).Order());
    }

    [Fact]
    public void What_a_killed_backup_left_is_no_database_and_is_cleared_by_the_next()
    {
        using var folder = Open(Db);
        var gone = Attach(folder, Noise(10));
        folder.OnStep = step => Snapshot(PathOf(".first.partial-copy"), ".backup.partial-copy");
        Backup(folder, PathOf("first"));
        Assert.False(DatabaseFolder.Exists(PathOf(".backup.partial-copy")));

        folder.OnStep = null;
        folder.Store.Write(write => write.Delete(Bytes($"blob/{gone}")));
        Backup(folder, Target);
        Assert.Equal(2, Files(Target).Length);
        Assert.Equal([Target, Db, PathOf("first")], Directory.GetFileSystemEntries(PathOf("")).Order());
    }

    [Fact]
    public void A_copy_needs_the_key_and_a_closed_source_and_has_its_own_identity()
    {
        using var folder = Open(Db, Key);
        var digest = Attach(folder, Noise(1000));
        AssertFails(DatabaseError.Busy, () => FolderCopy.Run(Db, Target, Key, CancellationToken.None));
        AssertFails(DatabaseError.NotFound, () => FolderCopy.Run(PathOf("nothing"), Target, Key, CancellationToken.None));

        // Its only commit is still in the log.
        var source = Snapshot(Db, "killed");
        AssertFails(DatabaseError.WrongEncryptionKey, () => FolderCopy.Run(source, Target, null, CancellationToken.None));
        FolderCopy.Run(source, Target, Key, CancellationToken.None);
        AssertFails(DatabaseError.AlreadyExists, () => FolderCopy.Run(source, Target, Key, CancellationToken.None));

        using var original = Open(source, Key);
        using var copy = Open(Target, Key);
        Assert.Single(copy.Store.Keys());
        Assert.Equal(Noise(1000), Content(copy, digest));
        Assert.NotEqual(original.Identity, copy.Identity);
    }

    [Fact]
    public void An_encrypted_database_is_deleted_without_its_key_and_with_a_rewrites_leftovers()
    {
        using var folder = Open(Db, Key);
        Attach(folder, Noise(10));
        folder.OnStep = step => Snapshot(Db, step);
        folder.ChangeKey(Password, CancellationToken.None);
        DatabaseFolder.Delete(PathOf("settled"));
        Assert.False(Directory.Exists(PathOf("settled")));
    }

    private static void Backup(DatabaseFolder folder, string target) => folder.Backup(target, _ => { }, UsedBlobs, CancellationToken.None);
}
