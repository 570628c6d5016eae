using System.Collections.Concurrent;
using Replication.MapReduce;

namespace Replication.Gateway;

/// <summary>A view's JavaScript as the functions of an index. Each call has an interpreter to itself, and a few are kept for the next.</summary>
internal sealed class ScriptMapCode(ViewSource source, TimeSpan timeout, Action<string> print) : MapCode
{
    private readonly ConcurrentStack<ViewRunner> _idle = new();
    private readonly BuiltInReduce? _builtIn = source.BuiltIn;

    public TimeSpan Timeout => timeout;

    public override bool HasReduce => source.Reduce is not null;

    public override void Map(Collection collection, DocumentRecord document, MapRowSink emit)
    {
        var runner = Take();
        try
        {
            runner.Map(document, emit);
        }
        finally
        {
            Return(runner);
        }
    }

    public override ReadOnlyMemory<byte> Reduce(ReadOnlyMemory<MapEntry> entries, bool isRereduce)
    {
        if (_builtIn is not null)
        {
            return _builtIn.Reduce(entries.Span, isRereduce);
        }

        var runner = Take();
        try
        {
            return runner.Reduce(entries, isRereduce);
        }
        finally
        {
            Return(runner);
        }
    }

    private ViewRunner Take()
    {
        try
        {
            return _idle.TryPop(out var idle) ? idle : new ViewRunner(source, timeout, print);
        }
        catch (Exception error) when (error is MapCodeException or TimeoutException)
        {
            // It compiled when it was stored, so this is a stalled machine, and must not be held against a document.
            throw HttpError.Unavailable($"The functions of the view {Quoting.Quote(source.Name)} could not be started. Try again. {error.Message}");
        }
    }

    private void Return(ViewRunner runner)
    {
        if (runner.IsReusable && _idle.Count < Environment.ProcessorCount)
        {
            _idle.Push(runner);
        }
        else
        {
            runner.Dispose();
        }
    }
}
