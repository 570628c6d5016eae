using System.Reflection;

namespace Replication.Cli.Tests;

public sealed class CallTests : Workspace
{
    /// <summary>Port 0 can never be connected to, in case one of these calls is taken.</summary>
    [Theory]
    [InlineData("", "Name one of the commands")]
    [InlineData("snyc a b", "There is no command 'snyc'")]
    [InlineData("import db", "FILE is missing")]
    [InlineData("export --all", "There is no option '--all'")]
    [InlineData("export ws://me:hunter2@127.0.0.1:0/demo", "DB must be a folder")]
    [InlineData("sync ws://127.0.0.1:0/demo db", "DB must be a folder")]
    [InlineData("sync db db/", "cannot sync with itself")]
    [InlineData("sync db http://127.0.0.1:0/demo", "must start with ws://")]
    [InlineData("sync db 127.0.0.1:0/demo", "ws://")]
    [InlineData("sync db [::1]:0/demo", "ws://")]
    [InlineData("sync db me:hunter2@127.0.0.1:0/demo", "ws://")]
    [InlineData("sync db ws://127.0.0.1:0", "must name a database")]
    [InlineData("sync db ws://127.0.0.1:99999/demo", "not a valid URL")]
    [InlineData("sync db ws://me:hunter2@127.0.0.1:0/demo", "must not hold a user name or a password")]
    [InlineData("sync db other ws://me:hunter2@127.0.0.1:0/demo", "too many arguments")]
    [InlineData("sync db other --pasword hunter2", "There is no option '--pasword'")]
    [InlineData("sync db other --pasword=hunter2", "There is no option '--pasword'")]
    [InlineData("sync db other --user me --password my hunter2", "too many arguments")]
    [InlineData("sync db other --user me --password hunter2", "A folder takes no")]
    [InlineData("sync db ws://127.0.0.1:0/demo --password hunter2", "--password needs --user")]
    [InlineData("sync db ws://127.0.0.1:0/demo --user me:hunter2", "colon")]
    [InlineData("sync db ws://127.0.0.1:0/demo --user me", "--user needs --password")]
    [InlineData("sync db other --max-attempts many", "takes a whole number")]
    [InlineData("sync db other --max-wait 0", "from 0.01 to 86400")]
    [InlineData("sync db other --document _design", "not a valid document id")]
    [InlineData("sync db other --collections a --first b", "--first must be among --collections")]
    [InlineData("sync db other --pull --pending", "--pending only lists")]
    [InlineData("sync db other --conflicts mine", "default, local, remote or merge")]
    [InlineData("sync db other --push --conflicts local", "Only a pull resolves conflicts")]
    [InlineData("sync db other --collections", "--collections")]
    [InlineData("sync db other --collections a.b.c", "not a valid scope and collection")]
    [InlineData("listen db --no-tls", "--address")]
    [InlineData("listen db --address :0 --no-tls --tls-cert a.pem", "either --tls-cert or --no-tls")]
    [InlineData("listen db --no-tls --address nowhere", "not an IP address and a port")]
    [InlineData("serve --database ../up --public :0 --admin :0 --manage :0", "cannot name a database")]
    public async Task A_wrong_call_exits_2_creates_nothing_and_repeats_no_password(string call, string cause)
    {
        var outcome = (await RunAsync(call.Split(' ', StringSplitOptions.RemoveEmptyEntries))).Expect(2, cause);

        Assert.Empty(outcome.Output);
        Assert.EndsWith("--help\n", outcome.Errors, StringComparison.Ordinal);
        Assert.DoesNotContain("hunter2", outcome.Errors, StringComparison.Ordinal);
        Assert.Empty(Entries);
    }

    [Theory]
    [InlineData("export db")]
    [InlineData("check db")]
    [InlineData("sync db other")]
    [InlineData("sync db other --pull")]
    [InlineData("sync db ws://127.0.0.1:0/demo --pending")]
    [InlineData("sync db ws://127.0.0.1:0/demo --push")]
    public async Task A_database_that_is_only_to_be_read_is_never_created(string call)
    {
        Assert.Empty((await RunAsync(call.Split(' '))).Expect(1, "There is no database at").Output);

        Assert.Empty(Entries);
    }

    [Theory]
    [InlineData("--help", "(?s)serve.*listen.*import.*export.*sync.*check")]
    [InlineData("sync --help", "(?s)replication sync <DB> <TARGET>.*--continuous")]
    [InlineData("listen -h", "--address <HOST:PORT>")]
    [InlineData("--version", @"^\d+\.\d+\.\d+")]
    public async Task Help_and_the_version_are_results(string call, string pattern)
    {
        var outcome = await SucceedAsync(call.Split(' '));

        Assert.Matches(pattern, outcome.Output);
        Assert.Empty(outcome.Errors);
    }

    [Fact]
    public async Task A_folder_of_other_files_is_not_made_a_database()
    {
        await File.WriteAllTextAsync(PathOf("in"), Docs.Put("a", 1));

        (await RunAsync("import", ".", "in")).Expect(1, "is not a database");

        Assert.Equal(["in"], Entries);
    }

    [Fact]
    public async Task The_sample_needs_no_arguments_and_leaves_nothing_behind()
    {
        var sample = typeof(CallTests).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(metadata => metadata.Key == "Sample").Value!;
        (Variables["TMPDIR"], Variables["DOTNET_EnableDiagnostics"]) = (PathOf(""), "0");

        var outcome = (await StartProgram(Dotnet, sample).EndAsync()).Expect(0);

        Assert.Matches("phone:  (milk .*bread \\(deleted\\).*)\nlaptop: \\1\n$", outcome.Output);
        Assert.Empty(outcome.Errors);
        Assert.Empty(Entries);
    }
}
