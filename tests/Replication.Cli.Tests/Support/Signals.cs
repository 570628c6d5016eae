using System.Runtime.InteropServices;

namespace Replication.Cli.Tests;

internal static class Signals
{
    public const int Interrupt = 2;
    public const int Kill = 9;
    public const int Terminate = 15;

    private const nint Ignored = 1;

    public static int Freeze => OperatingSystem.IsLinux() ? 19 : 17;

    public static int Thaw => OperatingSystem.IsLinux() ? 18 : 19;

    /// <summary>A shell starts its background jobs with SIGINT ignored, and their children would inherit that.</summary>
    public static void HeedInterrupts()
    {
        var action = new nint[32];
        if (sigaction(Interrupt, null, action) == 0 && action[0] == Ignored)
        {
            Assert.Equal(0, sigaction(Interrupt, new nint[32], null));
        }
    }

    public static void Send(int process, int signal) => _ = kill(process, signal);

    [DllImport("libc")]
    private static extern int kill(int process, int signal);

    [DllImport("libc")]
    private static extern int sigaction(int signal, [In] nint[]? action, [Out] nint[]? former);
}
