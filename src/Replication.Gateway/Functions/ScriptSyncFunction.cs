using System.Collections.Concurrent;

namespace Replication.Gateway;

/// <summary>What one collection's script runs with.</summary>
/// <param name="Source">The text of a JavaScript function.</param>
/// <param name="Collection">The number of the collection, in which <c>access()</c> grants.</param>
/// <param name="Timeout">The longest that one call may run.</param>
/// <param name="XattrKey">The extended attribute that <c>meta.xattrs</c> shows, if any.</param>
/// <param name="Print">Takes what the script prints.</param>
internal sealed record ScriptSettings(string Source, int Collection, TimeSpan Timeout, string? XattrKey, Action<string> Print);

/// <summary>A sync function in JavaScript. Each call has an interpreter to itself, and a few are kept for the next.</summary>
internal sealed class ScriptSyncFunction : ISyncFunction
{
    private readonly ConcurrentStack<ScriptRunner> _idle = new();
    private readonly ScriptSettings _settings;

    /// <exception cref="ReplicationException">The source is not a function.</exception>
    public ScriptSyncFunction(ScriptSettings settings) => _idle.Push(new ScriptRunner(_settings = settings));

    public bool IsScript => true;

    public SyncResult Run(SyncCall call)
    {
        var runner = _idle.TryPop(out var idle) ? idle : new ScriptRunner(_settings);
        var result = runner.Run(call);
        if (runner.IsReusable && _idle.Count < 2 * Environment.ProcessorCount)
        {
            _idle.Push(runner);
        }
        else
        {
            runner.Dispose();
        }

        return result;
    }
}
