using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;

namespace Replication.Cli.Tests;

/// <summary>A test's own folder, in which it runs the built command. Whatever still runs at the end is killed.</summary>
public abstract class Workspace : IAsyncLifetime
{
    internal static readonly string Dotnet = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
    internal static readonly string Command = Path.Combine(AppContext.BaseDirectory, "Replication.Cli.dll");

    /// <summary>No test may touch the default ports, where a developer's own server may be.</summary>
    internal static readonly string[] AnyPorts = ["--public", ":0", "--admin", ":0", "--manage", ":0"];

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("replication-cli-");
    private readonly ConcurrentStack<IAsyncDisposable> _owned = [];

    /// <summary>Set for each process that starts from now on.</summary>
    internal Dictionary<string, string?> Variables { get; } = new()
    {
        ["REPLICATION_PASSWORD"] = null,
        [DatabasePasswords.Variable] = null,
        [DatabasePasswords.NewVariable] = null,
        [DatabasePasswords.TargetVariable] = null,
    };

    internal string[] Entries => [.. _folder.EnumerateFileSystemInfos().Select(entry => entry.Name).Order(StringComparer.Ordinal)];

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        foreach (var owned in _owned)
        {
            await owned.DisposeAsync();
        }

        _folder.Delete(recursive: true);
    }

    internal string PathOf(string name) => Path.Combine(_folder.FullName, name);

    internal Folder FolderOf(string name) => new(PathOf(name));

    internal T Own<T>(T owned)
        where T : IAsyncDisposable
    {
        _owned.Push(owned);
        return owned;
    }

    internal Child StartProgram(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { WorkingDirectory = _folder.FullName };
        foreach (var (name, value) in Variables)
        {
            start.Environment[name] = value;
        }

        return Own(new Child(start));
    }

    internal Child Start(params string[] arguments) => StartProgram(Dotnet, [Command, .. arguments]);

    internal Task<Outcome> RunAsync(params string[] arguments) => Start(arguments).EndAsync();

    internal async Task<Outcome> SucceedAsync(params string[] arguments) => (await RunAsync(arguments)).Expect(0);

    internal async Task<(int Pushed, int Pulled)> SyncAsync(params string[] arguments) => (await SucceedAsync(["sync", .. arguments, "--json"])).Moved;

    /// <summary>Serves the folder <c>demo</c>.</summary>
    internal Task<Server> ServeAsync(params string[] options) => ReadyAsync(Start(["serve", "--data", ".", "--database", "demo", "--guest", .. AnyPorts, .. options]));

    internal Task<Server> ListenAsync(string folder, params string[] options) => ReadyAsync(Start(["listen", folder, "--address", ":0", "--no-tls", .. options]));

    internal async Task AssertExportsEqualAsync(string first, string second)
    {
        var exports = await Task.WhenAll(SucceedAsync("export", first), SucceedAsync("export", second));
        Assert.NotEmpty(exports[0].Lines);
        Assert.Equal(exports[0].Lines, exports[1].Lines);
    }

    internal static async Task<Server> ReadyAsync(Child child) =>
        new(child, int.Parse((await child.HearAsync(@"(?s)ws://127\.0\.0\.1:(\d+)/.*Ready")).Groups[1].Value, CultureInfo.InvariantCulture));
}
