using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using Microsoft.Win32.SafeHandles;

namespace Replication.Cli.Tests;

/// <summary>The commands with a pseudo-terminal as standard error.</summary>
public sealed class TerminalTests : Workspace
{
    private const int ReadWrite = 2;
    private const string ShowCursor = "\e[?25h";

    [Fact]
    public async Task Each_command_draws_a_bar_to_its_end_and_keeps_its_results_clean()
    {
        await File.WriteAllLinesAsync(PathOf("in"), [.. Docs.Many("d", 1500), """{"_id":"_[red]"}"""]);

        var import = await RunOnTerminalAsync("import", "a", "in");
        Assert.Equal((1, "imported 1,500 documents, failed 1\n"), (import.Code, import.Output));
        Assert.Matches(@"(?s)error: line 1501: .*'_\[red\]'.*100% +imported 1,500 documents", import.Errors);

        var sync = (await RunOnTerminalAsync("sync", "a", "b", "--json")).Expect(0, "100% pushed 1,500, pulled 0");
        Assert.Equal((1500, 0), sync.Moved);

        Assert.StartsWith("ok: ", (await RunOnTerminalAsync("check", "b")).Expect(0, "100% checked 1,500 documents").Output, StringComparison.Ordinal);
        Assert.Equal((await SucceedAsync("export", "b")).Output, (await RunOnTerminalAsync("export", "b")).Expect(0, "100% exported 1,500 documents").Output);
    }

    [Fact]
    public async Task A_query_is_a_table_in_which_values_stay_text()
    {
        await File.WriteAllLinesAsync(PathOf("in"), ["""{"_id":"a","s":"[red]\u001b]0;x","n":[1]}""", """{"_id":"b"}"""]);
        await SucceedAsync("import", "db", "in");

        var shown = (await RunOnTerminalAsync(["query", "db", "SELECT META().id, s, n FROM _"], "1>\"$TTY\" 2>&1")).Expect(0, "2 rows").Errors;

        Assert.Matches(@"(?s)id +. s +. n .* a +. \[red\]\S+ +. \[1\] .* b +. +. +.", shown);
        Assert.DoesNotContain("\e]0;x", shown, StringComparison.Ordinal);
    }

    [DllImport("libc")]
    private static extern int posix_openpt(int flags);

    [DllImport("libc")]
    private static extern int grantpt(int terminal);

    [DllImport("libc")]
    private static extern int unlockpt(int terminal);

    [DllImport("libc")]
    private static extern nint ptsname(int terminal);

    private static string ReadScreen(FileStream terminal)
    {
        using var shown = new MemoryStream();
        try
        {
            terminal.CopyTo(shown);
        }
        catch (IOException)
        {
            // Linux reports the other end's closing as an error.
        }

        return Encoding.UTF8.GetString(shown.ToArray());
    }

    private async Task<Outcome> RunOnTerminalAsync(params string[] arguments) => await RunOnTerminalAsync(arguments, "2>\"$TTY\"");

    /// <summary>The outcome's errors are what the terminal was sent, without its control sequences.</summary>
    private async Task<Outcome> RunOnTerminalAsync(string[] arguments, string redirection)
    {
        var descriptor = posix_openpt(ReadWrite);
        await using var terminal = new FileStream(new SafeFileHandle(descriptor, ownsHandle: true), FileAccess.Read, bufferSize: 0);
        Assert.Equal((0, 0), (grantpt(descriptor), unlockpt(descriptor)));
        (Variables["TERM"], Variables["TTY"]) = ("xterm", Marshal.PtrToStringUTF8(ptsname(descriptor)));
        var child = StartProgram("sh", ["-c", "exec \"$@\" " + redirection, "sh", Dotnet, Command, .. arguments]);
        var screen = Task.Factory.StartNew(() => ReadScreen(terminal), TaskCreationOptions.LongRunning);

        var (outcome, shown) = (await child.EndAsync(), await screen.WaitAsync(Child.Deadline));

        Assert.True(arguments[0] == "query" || shown.Contains(ShowCursor, StringComparison.Ordinal), "A bar left the cursor hidden.");
        return outcome with { Errors = Regex.Replace(shown, @"\e\[[0-9;?]*[a-zA-Z]", "") };
    }
}
