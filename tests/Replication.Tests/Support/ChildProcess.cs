using System.Diagnostics;
using System.Reflection;

namespace Replication.Tests.Support;

/// <summary>Runs a test's code in a process of its own, which can be killed.</summary>
internal static class ChildProcess
{
    /// <summary>The entry of this assembly. It takes a class, one of its static methods, and that method's arguments.</summary>
    public static void Main(string[] args) =>
        Type.GetType(args[0], throwOnError: true)!.GetMethod(args[1], BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic)!.Invoke(null, [args[2..]]);

    /// <summary>As <c>kill -9</c>.</summary>
    public static void KillSelf()
    {
        using var self = Process.GetCurrentProcess();
        self.Kill();
        self.WaitForExit();
    }

    /// <summary>Runs <c>static void method(string[] arguments)</c>, which must write nothing to standard error.</summary>
    public static async Task<(int ExitCode, string[] Lines)> RunAsync(Type type, string method, params string[] arguments)
    {
        var start = new ProcessStartInfo(Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", ["exec", typeof(ChildProcess).Assembly.Location, type.FullName!, method, .. arguments])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        using var child = Process.Start(start)!;
        try
        {
            var (output, errors) = (child.StandardOutput.ReadToEndAsync(), child.StandardError.ReadToEndAsync());
            await child.WaitForExitAsync().WaitAsync(2 * Deadline);
            Assert.True(await errors == "", await errors);
            return (child.ExitCode, (await output).Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries));
        }
        finally
        {
            child.Kill();
        }
    }
}
