using static Replication.Cli.Tests.Docs;

namespace Replication.Cli.Tests;

public sealed class PostgresCommandTests : Workspace
{
    [NeedsPostgres]
    public async Task A_migrated_database_exports_and_checks_as_its_folder_does()
    {
        using var postgres = new TestPostgres();
        await FolderOf("data/db").WriteBlobAsync("b", [1]);
        await FolderOf("data/db").WriteAsync([.. Many("d", 3), Delete("d0")]);
        Assert.StartsWith("db: moved and verified 3 documents and 1 blob", (await SucceedAsync("migrate", "--postgres", postgres.ConnectionString)).Output, StringComparison.Ordinal);

        Variables[PostgresConnection.Variable] = postgres.ConnectionString;
        await AssertExportsEqualAsync("data/db", "postgres:db");
        Assert.Equal(new Outcome(0, "ok: 3 documents, 1 tombstone, 1 blob\n", ""), await RunAsync("check", "postgres:db"));
        (await RunAsync("export", "postgres:other")).Expect(1, "no database 'other'");
    }

    [Theory]
    [InlineData("--postgres", "migrate")]
    [InlineData("cannot be read", "migrate", "--postgres", "Password=hunter2;Colour=blue")]
    [InlineData(PostgresConnection.Variable, "check", "postgres:db")]
    [InlineData("needs a folder", "compact", "postgres:db")]
    public async Task A_wrong_call_says_what_is_missing_and_makes_nothing(string said, params string[] call)
    {
        Variables[PostgresConnection.Variable] = null;
        Assert.DoesNotContain("hunter2", (await RunAsync(call)).Expect(2, said).Errors, StringComparison.Ordinal);
        Assert.Empty(Entries);
    }
}
