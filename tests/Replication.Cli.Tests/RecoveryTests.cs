using System.Text;
using static Replication.Cli.Tests.Docs;

namespace Replication.Cli.Tests;

public sealed class RecoveryTests : Workspace
{
    private Folder Client => FolderOf("client");

    private Folder Demo => FolderOf("demo");

    [Theory]
    [InlineData(Signals.Terminate)]
    [InlineData(Signals.Kill)]
    public async Task A_continuous_sync_outlives_a_restart_of_the_server(int signal)
    {
        await Task.WhenAll(Client.WriteAsync(Many("c", 10)), Demo.WriteAsync(Many("s", 10)));
        var proxy = Own(new Proxy { Target = await ServeAsync() });
        var sync = Start("sync", "client", proxy.Url, "--continuous", "--json");
        await sync.HearAsync("Caught up");

        await proxy.StopTargetAsync(signal);
        await sync.HearAsync("Trying again");
        await Demo.WriteAsync([.. Many("meanwhile", 5), Delete("c0")]);
        proxy.Target = await ServeAsync();
        await sync.HearAsync("Caught up");

        Assert.Equal((10, 16), (await sync.StopAsync()).Expect(0).Moved);
        (await proxy.StopTargetAsync()).Expect(0);
        await AssertExportsEqualAsync("client", "demo");
    }

    [Theory]
    [InlineData("client", true)]
    [InlineData("client", false)]
    [InlineData("demo", true)]
    [InlineData("demo", false)]
    public async Task A_folder_restored_from_an_older_copy_converges_without_a_reset(string name, bool inPlace)
    {
        var (proxy, restored, backup) = (Own(new Proxy()), FolderOf(name), FolderOf("backup"));
        await Task.WhenAll(Client.WriteAsync(Many("base", 100)), Demo.WriteAsync(Put("server", 1)));
        await MeetAsync(proxy);
        restored.CopyTo(backup);
        await Task.WhenAll(Client.WriteAsync([.. Many("base", 19, "edited"), Delete("base99")]), Demo.WriteAsync(Many("new", 20)));
        Assert.Equal((20, 20), await MeetAsync(proxy));
        if (inPlace)
        {
            backup.CopyTo(restored);
        }
        else
        {
            restored.Delete();
            Directory.Move(backup.Path, restored.Path);
        }

        // These take the restored side past the sequences that it has forgotten.
        await restored.WriteAsync(Many("later", 60));

        Assert.Equal(name == "client" ? (60, 40) : (40, 60), await MeetAsync(proxy));

        var bodies = await Client.BodiesAsync();
        Assert.Equal(bodies, await Demo.BodiesAsync());
        Assert.Equal((180, Body("edited")), (bodies.Count, bodies["base0"]));
    }

    [Fact]
    public async Task A_killed_import_leaves_a_whole_prefix_and_can_be_run_again()
    {
        var text = new string('x', 1000);
        var lines = Many("d", 12_000, text).ToList();
        var import = Start("import", "client", "-");

        // The pipe holds little and the importer two batches, so by now one is committed and more are under way.
        await import.WriteAsync(Encoding.UTF8.GetBytes(string.Join('\n', lines.Take(9_000))));
        (await import.StopAsync(Signals.Kill)).Expect(128 + Signals.Kill);

        await SucceedAsync("check", "client");
        var kept = await Client.BodiesAsync();
        Assert.InRange(kept.Count, 1, 9_000);
        Assert.All(Enumerable.Range(0, kept.Count), i => Assert.Equal(Body(text), kept[$"d{i}"]));
        await File.WriteAllLinesAsync(PathOf("all.jsonl"), lines);
        Assert.Equal("imported 12,000 documents\n", (await SucceedAsync("import", "client", "all.jsonl")).Output);
        Assert.Equal("ok: 12,000 documents, 0 tombstones, 0 blobs\n", (await SucceedAsync("check", "client")).Output);
    }

    private async Task<(int Pushed, int Pulled)> MeetAsync(Proxy proxy)
    {
        proxy.Target = await ServeAsync();
        var moved = await SyncAsync("client", proxy.Url);
        (await proxy.StopTargetAsync()).Expect(0);
        return moved;
    }
}
