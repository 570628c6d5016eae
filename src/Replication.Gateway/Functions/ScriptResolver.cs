using System.Text;
using Jint;
using Jint.Native;
using Jint.Native.Json;
using Jint.Native.Object;
using Jint.Runtime;
using Function = Jint.Native.Function.Function;

namespace Replication.Gateway;

/// <summary>A conflict resolver in JavaScript, under the limits of a sync function. Each call has a new interpreter. Safe on any thread.</summary>
/// <param name="source">The text of a function.</param>
/// <param name="timeout">The longest that one call may run.</param>
/// <param name="print">Takes what the script prints.</param>
internal sealed class ScriptResolver(string source, TimeSpan timeout, Action<string> print)
{
    /// <summary>
    /// Gives true for the remote's content and false for the local one, which are then kept byte for byte; null for a deletion;
    /// or new content as JSON.
    /// </summary>
    private const string Caller = """
        (function (resolve, local, remote, isRemotePreferred) {
            var stringify = JSON.stringify;
            function contentOf(doc) {
                return doc === null || doc._deleted === true ? null : stringify(doc, function (key, value) {
                    return this === doc && (key === "_id" || key === "_rev" || key === "_deleted") ? undefined : value;
                });
            }
            var ours = contentOf(local), theirs = contentOf(remote);
            nil = null;
            defaultPolicy = function () { return isRemotePreferred ? remote : local; };
            var result = resolve({ LocalDocument: local, RemoteDocument: remote });
            if (typeof result !== "object" || Array.isArray(result)) throw new TypeError("It must return a document, or null to delete.");
            var content = contentOf(result);
            return content === null ? null : content === ours && (result === local || content !== theirs) ? false : content === theirs ? true : content;
        })
        """;

    /// <summary>Why the source cannot be used, as the end of a sentence; null if it can.</summary>
    public string? FindFault()
    {
        try
        {
            using var engine = CreateEngine();
            return Compile(engine) is null ? "must be a plain function, such as function (conflict) { return conflict.RemoteDocument; }." : null;
        }
        catch (Exception error)
        {
            return $"is not valid JavaScript: {Quoting.Plain(error.Message)}";
        }
    }

    /// <param name="conflict">The two sides.</param>
    /// <param name="blobs">Keeps the blobs that the answer names.</param>
    /// <exception cref="ReplicationException">The script failed, or its answer cannot be stored.</exception>
    public Resolution Resolve(RevisionConflict conflict, IBlobLease blobs)
    {
        var (local, remote) = (Resolution.Of(conflict.Local.Tree), Resolution.Of(conflict.Remote));
        var (isRemote, content) = Run(conflict);
        if (content is null)
        {
            return isRemote is { } side ? (side ? remote : local) : local.Deleted ? local : Resolution.Deletion;
        }

        var body = DocumentBody.Parse(ExactNumbers.Restore(Encoding.UTF8.GetBytes(content), local.Body.Json, remote.Body.Json));
        var known = local.Body.Blobs.Concat(remote.Body.Blobs).Select(blob => blob.Digest).ToHashSet();
        return Array.Find(body.Blobs, blob => !known.Contains(blob.Digest) || blobs.LengthOf(blob.Digest) is null) is { } missing
            ? throw new ReplicationException(DatabaseError.NotFound, $"The conflict resolver's document names the blob {missing.Digest}, which neither side has.")
            : new Resolution(Deleted: false, body);
    }

    private static ObjectInstance DocumentOf(Engine engine, string id, RevisionId revision, Resolution content)
    {
        var document = new JsonParser(engine).Parse(ExactIntegers.Quote(content.Body.Json.Span)).AsObject();
        document.CreateDataProperty("_id", id);
        document.CreateDataProperty("_rev", revision.Text);
        document.CreateDataProperty("_deleted", content.Deleted);
        return document;
    }

    private (bool? IsRemote, string? Content) Run(RevisionConflict conflict)
    {
        try
        {
            using var engine = CreateEngine();
            var (id, tree) = (conflict.Local.Id, conflict.Local.Tree);
            var answer = engine.Invoke(
                engine.Evaluate(Caller),
                Compile(engine),
                DocumentOf(engine, id, tree.Current, Resolution.Of(tree)),
                DocumentOf(engine, id, conflict.Remote.Id, Resolution.Of(conflict.Remote)),
                conflict.IsRemotePreferred ? JsBoolean.True : JsBoolean.False);
            return answer.IsBoolean() ? (answer.AsBoolean(), null) : (null, answer.IsNull() ? null : answer.AsString());
        }
        catch (Exception error)
        {
            var what = error is JavaScriptException ? "threw an exception" : ScriptRunner.Describe(error, timeout);
            throw new ReplicationException(DatabaseError.Unexpected, $"The conflict resolver {what}: {Quoting.Plain(error.Message, 500)}");
        }
    }

    private Engine CreateEngine()
    {
        var engine = ScriptRunner.NewEngine(timeout);
        var printed = 0;
        SyncApi.DefineConsole(engine, arguments => (++printed <= SyncApi.PrintedLines ? print : null)?.Invoke(SyncApi.LineOf(engine, arguments)));
        _ = new ScriptSandbox(engine);
        return engine;
    }

    /// <summary>Null for anything but a plain function. What an async one or a generator returns would empty the document.</summary>
    private Function? Compile(Engine engine)
    {
        var factory = ScriptSource.FactoryOf(engine, source);
        return engine.Invoke(factory) is Function function && function.Prototype == factory.AsObject().Prototype ? function : null;
    }
}
