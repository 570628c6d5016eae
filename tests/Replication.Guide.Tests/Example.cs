using System.Diagnostics.CodeAnalysis;
using System.Globalization;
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
}
