using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Replication.Testing;

/// <summary>A PostgreSQL server of one test's own, on loopback, which the test may stop, crash and restore. It needs <see cref="Needs.PostgresPrograms"/>.</summary>
internal sealed class OwnPostgres : IDisposable
{
    private readonly string _root = Path.Combine(Path.GetTempPath(), $"replication-postgres-{Guid.NewGuid():N}");

    /// <summary>Stays bound, though it never listens, so that nothing else is given the port while the server is down.</summary>
    private readonly Socket _port = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);

    public OwnPostgres()
    {
        _port.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        Run("mkdir", "-m", "700", _root);
        Run(ProgramOf("initdb"), "-D", Data, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync");
        Start();
    }

    public int Port => ((IPEndPoint)_port.LocalEndPoint!).Port;

    public string ConnectionString => FormattableString.Invariant($"Host=127.0.0.1;Port={Port};Username=postgres;Database=postgres");

    /// <summary>Where the server's account may write.</summary>
    public string Folder => _root;

    private string Data => Path.Combine(_root, "data");

    private string Copy => Path.Combine(_root, "copy");

    /// <summary>A crashed server's start would flush every file of its folder, which takes long and is no part of any test.</summary>
    public void Start() => Run(
        ProgramOf("pg_ctl"), "start", "-D", Data, "-l", Path.Combine(_root, "log"), "-w", "-t", "120", "-s",
        "-o", FormattableString.Invariant($"-c listen_addresses=127.0.0.1 -c port={Port} -c unix_socket_directories= -c shared_buffers=16MB -c fsync=off"));

    /// <param name="crashes">Whether it stops without a checkpoint, and so must recover from its log.</param>
    public void Stop(bool crashes = false) => Run(ProgramOf("pg_ctl"), "stop", "-D", Data, "-m", crashes ? "immediate" : "fast", "-w", "-t", "120", "-s");

    /// <summary>Copies the stopped server's files.</summary>
    public void BackUp() => Run("cp", "-a", Data, Copy);

    /// <summary>Puts that copy in the place of the stopped server's files.</summary>
    public void Restore()
    {
        Directory.Delete(Data, recursive: true);
        Run("cp", "-a", Copy, Data);
    }

    public void Dispose()
    {
        if (File.Exists(Path.Combine(Data, "postmaster.pid")))
        {
            Stop(crashes: true);
        }

        _port.Dispose();
        Directory.Delete(_root, recursive: true);
    }

    public static string ProgramOf(string name) => Path.Combine(Needs.PathOf(Needs.PostgresPrograms), name);

    /// <summary>PostgreSQL refuses to run as root.</summary>
    public static void Run(params string[] command)
    {
        command = Environment.IsPrivilegedProcess ? ["runuser", "-u", "postgres", "--", .. command] : command;
        using var process = Process.Start(new ProcessStartInfo(command[0], command[1..]) { WorkingDirectory = "/", RedirectStandardOutput = true, RedirectStandardError = true })!;
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEnd());
        process.WaitForExit();
        Assert.True(process.ExitCode == 0, $"{string.Join(' ', command)} failed: {errors}{(output.IsCompletedSuccessfully ? output.Result : "")}");
    }
}
