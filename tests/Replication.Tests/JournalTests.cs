using System.Text;
using Microsoft.Data.Sqlite;

namespace Replication.Tests;

public sealed class JournalTests : DatabaseTest
{
    private const int Documents = 600;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_restored_client_finds_its_place_in_the_journal_and_does_not_start_from_zero(bool inPlace)
    {
        var (client, server) = await RestoreClientAsync(inPlace);
        var rows = server.Store.RowsRead;

        Moved(await client.SyncAsync(server), 5, 10);

        Assert.InRange(server.Store.RowsRead - rows, 1, Documents / 2);
        InStep(client, server);
    }

    [Theory]
    [InlineData("missing")]
    [InlineData("empty")]
    [InlineData("garbage")]
    [InlineData("cut short")]
    [InlineData("garbage events")]
    [InlineData("a folder")]
    public async Task A_restored_client_without_a_usable_journal_starts_from_zero(string damage)
    {
        var (client, server) = await RestoreClientAsync(inPlace: true);
        await client.ReopenAsync(() => Damage(client.JournalFile, damage));
        var rows = server.Store.RowsRead;

        Moved(await client.SyncAsync(server), 5, 10);

        Assert.True(server.Store.RowsRead - rows >= Documents);
        InStep(client, server);
    }

    [Fact]
    public async Task A_damaged_journal_is_begun_again()
    {
        var (client, server) = await OpenPairAsync();
        await client.ReopenAsync(() => Damage(client.JournalFile, "garbage"));
        await client.SaveAsync("doc", 1);

        await client.SyncAsync(server);
        await client.CloseAsync();

        Assert.InRange(Execute(client.JournalFile, "SELECT count(*) FROM journal"), 1, 10);
    }

    [Fact]
    public async Task A_journal_that_is_newer_than_the_store_is_not_believed()
    {
        var (client, server) = await OpenPairAsync();
        var backup = await client.BackUpAsync();
        for (var i = 0; i < 3; i++)
        {
            await server.FillAsync($"round{i}-", 5);
            await client.SyncAsync(server);
        }

        await client.ReopenAsync(() => File.Copy(client.JournalFile, Path.Combine(backup, "journal.sqlite")));
        await client.RestoreAsync(backup, inPlace: true);
        await client.FillAsync("since", 30);

        Moved(await client.SyncAsync(server), 30, 15);
        InStep(client, server);
    }

    [Fact]
    public async Task The_journal_stays_bounded_and_names_no_document_or_address()
    {
        var (client, server) = await OpenPairAsync();
        for (var i = 0; i < (2 * Checkpoint.Memory) + 4; i++)
        {
            await client.SaveAsync("confidential", i);
            await client.SyncAsync(server, ReplicatorType.Push);
        }

        await client.CloseAsync();

        Assert.InRange(Execute(client.JournalFile, "SELECT count(*) FROM journal"), Checkpoint.Memory, 2 * Checkpoint.Memory);
        var bytes = Encoding.Latin1.GetString(File.ReadAllBytes(Assert.Single(Directory.GetFiles(client.Folder, "journal*"))));
        Assert.All(["confidential", "127.0.0.1", "ws://"], text => Assert.DoesNotContain(text, bytes, StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_database_that_only_serves_or_saves_starts_no_journal()
    {
        var (client, server) = await OpenPairAsync();
        await Task.WhenAll(client.SaveAsync("ours", 1), server.SaveAsync("theirs", 1));
        Assert.False(File.Exists(client.JournalFile));

        await client.SyncAsync(server);

        Assert.Equal((true, false), (File.Exists(client.JournalFile), File.Exists(server.JournalFile)));
    }

    private static long Execute(string file, string sql)
    {
        using var connection = new SqliteConnection(new SqliteConnectionStringBuilder { DataSource = file, Pooling = false }.ToString());
        connection.Open();
        using var command = new SqliteCommand(sql, connection);
        return command.ExecuteScalar() as long? ?? 0;
    }

    private static void Damage(string file, string damage)
    {
        Action action = damage switch
        {
            "missing" => () => File.Delete(file),
            "empty" => () => File.WriteAllBytes(file, []),
            "garbage" => () => File.WriteAllText(file, new string('x', 10_000)),
            "cut short" => () => File.WriteAllBytes(file, File.ReadAllBytes(file)[..5000]),
            "garbage events" => () => Execute(file, "UPDATE journal SET message = x'c1c1c1'"),
            _ => PutFolderThere,
        };
        action();

        void PutFolderThere()
        {
            File.Delete(file);
            Directory.CreateDirectory(file);
        }
    }

    /// <summary>The client has lost ten documents that the server holds, and has written five since.</summary>
    private async Task<(Node Client, Node Server)> RestoreClientAsync(bool inPlace)
    {
        var (client, server) = await OpenPairAsync();
        await server.FillAsync("d", Documents);
        await client.SyncAsync(server);
        var backup = await client.BackUpAsync();
        foreach (var writer in (Node[])[client, server])
        {
            await writer.FillAsync(writer.Name, 5);
            await client.SyncAsync(server);
        }

        await client.RestoreAsync(backup, inPlace);
        await client.FillAsync("since", 5);
        return (client, server);
    }
}
