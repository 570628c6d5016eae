using System.CommandLine;

namespace Replication.Cli.Tests;

public sealed class XdcrCommandTests : Workspace
{
    [Fact]
    public void Every_command_has_an_example_that_calls_it()
    {
        var root = XdcrCommand.Create();
        foreach (var command in All(root))
        {
            var call = root.Parse(Assert.Single(command.Description!.Split("\nExample: replication xdcr ")[1..]));

            Assert.Empty(call.Errors);
            Assert.Contains(call.CommandResult.Command, All(command));
        }

        static IEnumerable<Command> All(Command command) => command.Subcommands.SelectMany(All).Prepend(command);
    }

    [Fact]
    public async Task Two_servers_are_linked()
    {
        Variables["REPLICATION_ADMIN_PASSWORD"] = Variables["REPLICATION_REMOTE_PASSWORD"] = "hunter2";
        await File.WriteAllTextAsync(PathOf("in"), """
            {"_id":"one","n":1}
            {"_id":"two","n":2}
            """);
        await SucceedAsync("import", "east/shop", "in");
        var (east, west) = (Start(["serve", "--data", "east", "--database", "shop", .. AnyPorts]), Start(["serve", "--data", "west", .. AnyPorts]));
        var (eastUrl, westUrl) = (await ManagePortAsync(east), await ManagePortAsync(west));
        Variables["REPLICATION_SERVER"] = eastUrl;
        await SucceedAsync("xdcr", "bucket", "create", "copy", "--server", westUrl);
        await Task.WhenAll(SucceedAsync("xdcr", "collection", "create", "copy", "sales.orders", "--server", westUrl), SucceedAsync("xdcr", "remote", "add", "west", westUrl));

        await SucceedAsync("xdcr", "create", "shop", "west", "copy", "--filter", "n + 1 = 2", "--map", """{"_default._default":"sales.orders"}""", "--set", "priority=Low");
        await SucceedAsync("xdcr", "wait", "west/shop/copy");
        var outcomes = await Task.WhenAll(
            SucceedAsync("xdcr", "list"),
            SucceedAsync("xdcr", "stats", "west/shop/copy"),
            SucceedAsync("xdcr", "settings", "west/shop/copy", "--json"),
            SucceedAsync("xdcr", "bucket", "list", "--server", westUrl),
            RunAsync("xdcr", "defaults", "--set", "workerBatchSize=1"));
        await SucceedAsync("xdcr", "cancel", "west/shop/copy");

        Assert.Matches(@"west/shop/copy +running +0 +1 ", outcomes[0].Output);
        Assert.Contains("docs_filtered=1", outcomes[1].Lines);
        Assert.Equal("Low", (string?)outcomes[2].Json["priority"]);
        Assert.Matches(@"copy +seqno +1\n", outcomes[3].Output);
        outcomes[4].Expect(1, "workerBatchSize: The value must be an integer between 10 and 10000");
        Assert.DoesNotContain("hunter2", (await east.StopAsync()).Expect(0).Errors);

        static async Task<string> ManagePortAsync(Child server) => (await server.HearAsync(@"(?s)XDCR at (http://[\d.:]+).*Ready")).Groups[1].Value;
    }

    [Theory]
    [InlineData("xdcr remote", "Name one of the commands: list, add")]
    [InlineData("xdcr list --password hunter2 --server http://u:hunter2@127.0.0.1:0", "no credentials")]
    [InlineData("xdcr create a b c --map {} --migrate {} --password hunter2 --server 127.0.0.1:0", "replication xdcr create --help")]
    public async Task A_wrong_call_reaches_no_server(string call, string said) => Assert.DoesNotContain("hunter2", (await RunAsync(call.Split(' '))).Expect(2, said).Errors);
}
