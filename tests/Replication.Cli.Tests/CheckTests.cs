using static Replication.Cli.Tests.Docs;

namespace Replication.Cli.Tests;

public sealed class CheckTests : Workspace
{
    [Fact]
    public async Task An_intact_database_is_counted()
    {
        await FolderOf("db").WriteBlobAsync("b", [1]);
        await FolderOf("db").WriteAsync([.. Many("d", 3), Delete("d0")]);

        Assert.Equal(new Outcome(0, "ok: 3 documents, 1 tombstone, 1 blob\n", ""), await RunAsync("check", "db"));
    }

    [Theory]
    [InlineData("altered")]
    [InlineData("cut")]
    [InlineData("missing")]
    public async Task A_damaged_blob_is_reported_with_its_document(string damage)
    {
        await FolderOf("db").WriteBlobAsync("photo", Noise(100_000, 1));
        Damage(Assert.Single(Directory.GetFiles(PathOf("db/blobs"))), damage);

        Assert.StartsWith("damaged", (await RunAsync("check", "db")).Expect(1, "'photo'").Output, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("altered")]
    [InlineData("cut")]
    [InlineData("missing")]
    public async Task A_damaged_data_file_fails_both_check_and_export(string damage)
    {
        await FolderOf("db").WriteAsync(Many("d", 2000, new string('x', 1000)));
        Damage(PathOf("db/store.data"), damage);

        var outcomes = (Check: await RunAsync("check", "db"), Export: await RunAsync("export", "db"));

        Assert.DoesNotContain("ok", outcomes.Check.Expect(1, "error: ").Output, StringComparison.Ordinal);
        outcomes.Export.Expect(1, "error: ");
    }

    [Fact]
    public async Task A_damaged_blob_is_not_synced_and_fails_the_command()
    {
        await FolderOf("db").WriteBlobAsync("photo", Noise(100_000, 1));
        await FolderOf("db").WriteAsync(Put("fine", 1));
        Damage(Assert.Single(Directory.GetFiles(PathOf("db/blobs"))), "altered");

        (await RunAsync("sync", "db", "copy")).Expect(1, "'photo'");

        Assert.Equal(["fine"], (await FolderOf("copy").ReadAsync()).Keys);
    }

    private static void Damage(string file, string damage)
    {
        var bytes = File.ReadAllBytes(file);
        bytes[bytes.Length / 2] ^= 1;
        File.WriteAllBytes(file, damage == "cut" ? bytes[..(bytes.Length / 2)] : bytes);
        if (damage == "missing")
        {
            File.Delete(file);
        }
    }
}
