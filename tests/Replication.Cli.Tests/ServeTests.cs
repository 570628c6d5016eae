using System.Net;
using System.Net.Sockets;
using System.Text;
using static Replication.Cli.Tests.Docs;

namespace Replication.Cli.Tests;

public sealed class ServeTests : Workspace
{
    [Fact]
    public async Task Mistakes_of_other_commands_are_explained_and_disturb_no_connection()
    {
        await FolderOf("odd").WriteAsync(Put("x", 1, "shop.items"));
        await File.WriteAllTextAsync(PathOf("in"), Put("a", 1));
        var server = await ServeAsync();
        var follower = Start("sync", "follower", server.Url, "--continuous");
        await follower.HearAsync("Caught up");

        (await RunAsync("sync", "odd", server.UrlOf("nope"))).Expect(1, "no database named 'nope'");
        (await RunAsync("sync", "odd", server.Url)).Expect(1, "shop.items");
        (await RunAsync("sync", "odd", "wss" + server.Url[2..])).Expect(1, "use ws://");
        string[][] calls = [["export", "demo"], ["check", "demo"], ["import", "demo", "in"], ["sync", "odd", "demo"], ["listen", "demo", "--address", ":0", "--no-tls"]];
        foreach (var call in calls)
        {
            (await RunAsync(call)).Expect(1, "is in use by another process");
        }

        Assert.Equal("Caught up.\n", (await follower.StopAsync(Signals.Interrupt)).Expect(0).Errors);
        Assert.Empty((await server.Process.StopAsync(Signals.Interrupt)).Expect(0).Output);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public async Task A_port_in_use_is_named(int position)
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        string[] ports = [.. AnyPorts];
        ports[position] = taken.LocalEndpoint.ToString()!;

        (await RunAsync(["serve", "--database", "demo", "--guest", .. ports])).Expect(1, $"Could not listen on {taken.LocalEndpoint}");
    }

    [Fact]
    public async Task Without_guest_access_replicators_are_refused()
    {
        var server = await ReadyAsync(Start(["serve", "--database", "demo", "--database", "second", .. AnyPorts]));

        (await RunAsync("sync", "a", server.UrlOf("second"))).Expect(1, "--guest");

        Assert.DoesNotContain("warning", (await server.StopAsync()).Errors);
        Assert.True(Replication.Database.Exists(PathOf("data/demo")) && Replication.Database.Exists(PathOf("data/second")));
    }

    [Fact]
    public async Task A_listener_serves_at_the_address_that_it_prints()
    {
        await FolderOf("my café").WriteAsync(Put("a", 1));
        var listener = Start("listen", "my café/", "--address", "localhost:0", "--no-tls");

        Assert.Equal((0, 1), await SyncAsync("copy", (await listener.HearAsync(@"(ws://\S+)\n")).Groups[1].Value));

        (await listener.StopAsync()).Expect(0);
    }

    [Theory]
    [InlineData("utf-8", "\n")]
    [InlineData("utf-16", "\r")]
    public async Task The_settings_of_a_hocon_file_are_in_force(string encoding, string lineEnd)
    {
        var text = string.Join(lineEnd, "# Watch the actors.", "akka.loglevel = DEBUG", "akka.actor.debug.lifecycle = on");
        await File.WriteAllBytesAsync(PathOf("my.conf"), Encoding.GetEncoding(encoding).GetBytes(text));

        var server = await ServeAsync("--hocon", "my.conf");

        Assert.Empty((await server.StopAsync()).Expect(0, "akka://replication/user/databases").Output);
    }

    [Theory]
    [InlineData(null, "my.conf")]
    [InlineData("just words", "sets nothing")]
    [InlineData("include \"other.conf\"", "'include' is not supported")]
    [InlineData("akka.loglevel = LOUD", "LOUD")]
    [InlineData("replication.writer-dispacher.throughput = 1", "no setting replication.writer-dispacher")]
    [InlineData("replication.writer-dispatcher.type = Nope", "Nope")]
    [InlineData("replication.connection-dispatcher.dedicated-thread-pool.thread-count = many", "replication.connection-dispatcher is wrong")]
    [InlineData("replication.connection-dispatcher.dedicated-thread-pool.thread-count = 0", "replication.connection-dispatcher is wrong")]
    public async Task Bad_settings_are_refused_before_anything_is_created(string? text, string cause)
    {
        await (text is null ? Task.CompletedTask : File.WriteAllTextAsync(PathOf("my.conf"), text));

        (await RunAsync(["serve", "--database", "demo", "--guest", "--hocon", "my.conf", .. AnyPorts])).Expect(2, cause);

        Assert.DoesNotContain("data", Entries);
    }
}
