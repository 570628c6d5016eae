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

    /// <summary>The outcome's errors are what the terminal was sent, without its control sequences.</summary>
    private async Task<Outcome> RunOnTerminalAsync(params string[] arguments)
    {
        var descriptor = posix_openpt(ReadWrite);
        await using var terminal = new FileStream(new SafeFileHandle(descriptor, ownsHandle: true), FileAccess.Read, bufferSize: 0);
        Assert.Equal((0, 0), (grantpt(descriptor), unlockpt(descriptor)));
        (Variables["TERM"], Variables["TTY"]) = ("xterm", Marshal.PtrToStringUTF8(ptsname(descriptor)));
        var child = StartProgram("sh", ["-c", "exec \"$@\" 2>\"$TTY\"", "sh", Dotnet, Command, .. arguments]);
        var screen = Task.Factory.StartNew(() => ReadScreen(terminal), TaskCreationOptions.LongRunning);

        var (outcome, shown) = (await child.EndAsync(), await screen.WaitAsync(Child.Deadline));

        Assert.Contains(ShowCursor, shown, StringComparison.Ordinal);
        return outcome with { Errors = Regex.Replace(shown, @"\e\[[0-9;?]*[a-zA-Z]", "") };
    }
}
