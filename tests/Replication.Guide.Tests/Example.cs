using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Reflection;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Replication.Guide.Tests;

/// <summary>What the examples take as given. Each has an empty working directory to itself, so they run one at a time.</summary>
[SuppressMessage("Style", "IDE1006", Justification = "The examples use these as variables.")]
public abstract class Example : IAsyncDisposable
{
    private readonly DirectoryInfo _root = Directory.CreateTempSubdirectory("replication-guide-");
    private readonly StringWriter _output = new(CultureInfo.InvariantCulture) { NewLine = "\n" };
    private readonly DatabaseHost _host = DatabaseHost.Create();
    private readonly Lazy<Database> _database;
    private Process? _server;

    protected Example()
    {
        Environment.CurrentDirectory = _root.FullName;
        Environment.SetEnvironmentVariable("XDG_DATA_HOME", Path.Combine(_root.FullName, "default"));
        _database = new(() => _host.Open("given", new DatabaseConfiguration { Directory = directory }));
    }

    protected abstract string[] Expected { get; }

    protected TextWriter Console => _output;

    protected string directory => _root.FullName;

    protected Database database => _database.Value;

    protected Collection collection => database.DefaultCollection;

    protected static ILoggerFactory loggerFactory => NullLoggerFactory.Instance;

    protected string onnxModelPath => OnnxFile.WriteColourClassifier(Path.Combine(directory, "colours.onnx"));

    public async Task<(string[] Expected, string[] Printed)> ExecuteAsync()
    {
        await RunAsync();
        return (Expected, _output.ToString().Split('\n', StringSplitOptions.RemoveEmptyEntries));
    }

    public async ValueTask DisposeAsync()
    {
        _server?.Kill();
        await (_server?.WaitForExitAsync() ?? Task.CompletedTask);
        _server?.Dispose();
        await _host.DisposeAsync();
        await _output.DisposeAsync();
        Environment.CurrentDirectory = AppContext.BaseDirectory;

        // Only Linux lets the default directory be moved. This one is named after the test runner.
        if (Directory.Exists(DatabaseConfiguration.DefaultDirectory))
        {
            Directory.Delete(DatabaseConfiguration.DefaultDirectory, recursive: true);
        }

        _root.Delete(recursive: true);
        GC.SuppressFinalize(this);
    }

    protected abstract Task RunAsync();

    /// <summary>Runs the real command, and gives the address of its manage port.</summary>
    protected async Task<string> ServeAsync()
    {
        var command = typeof(Example).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(each => each.Key == "Command").Value!;
        _server = Process.Start(new ProcessStartInfo("dotnet", [command, "serve", "--database", "travel", "--public", ":0", "--admin", ":0", "--manage", ":0"])
        {
            RedirectStandardError = true,
            Environment = { ["REPLICATION_ADMIN_PASSWORD"] = "secret" },
        })!;
        var said = "";
        while (await _server.StandardError.ReadLineAsync() is { } line && !line.StartsWith("Ready", StringComparison.Ordinal))
        {
            said += line;
        }

        return Regex.Match(said, "XDCR at (http://[^,]+)") is { Success: true } found ? found.Groups[1].Value : throw new InvalidOperationException(said);
    }
}
