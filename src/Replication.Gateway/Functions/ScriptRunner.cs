using System.Globalization;
using Jint;
using Jint.Native;
using Jint.Native.Json;
using Jint.Native.Object;
using Jint.Runtime;

namespace Replication.Gateway;

/// <summary>One interpreter with a sync function in it. The script sees JSON values and <see cref="SyncApi"/>, and nothing of .NET.</summary>
internal sealed class ScriptRunner : IDisposable
{
    /// <summary>Bytes that one call may allocate, its documents apart.</summary>
    public const long CallBytes = 256L * 1024 * 1024;

    /// <summary>An interpreter is replaced once its calls have allocated this much, which bounds what its globals can hoard.</summary>
    private const long LifetimeBytes = 256L * 1024 * 1024;
    private const int CallDepth = 500;
    private const int ArrayLength = 10_000_000;

    private readonly ScriptSettings _settings;
    private readonly Engine _engine;
    private readonly JsonParser _parser;
    private readonly SyncApi _api;
    private readonly JsValue _function;
    private long _allocated;

    /// <exception cref="ReplicationException">The source is not a function.</exception>
    public ScriptRunner(ScriptSettings settings)
    {
        _settings = settings;
        _engine = new Engine(options =>
        {
            options.TimeoutInterval(settings.Timeout).LimitMemory(CallBytes).LimitRecursion(CallDepth).MaxArraySize(ArrayLength).RegexTimeoutInterval(settings.Timeout);
            options.Constraints.StackOverflowGuard = true;
            options.Json.MaxParseDepth = Limits.NestingDepth + 1;
            (options.Culture, options.TimeZone) = (CultureInfo.InvariantCulture, TimeZoneInfo.Utc);
        });
        _parser = new JsonParser(_engine);
        _api = new SyncApi(_engine, settings);
        try
        {
            _function = _engine.Evaluate($"({settings.Source.TrimEnd().TrimEnd(';')}\n)");
        }
        catch (Exception error)
        {
            throw HttpError.BadRequest($"The sync function is not valid JavaScript: {Quoting.Plain(error.Message)}");
        }

        _ = _function is Jint.Native.Function.Function ? _function : throw HttpError.BadRequest("The sync function must be a function, such as function (doc, oldDoc, meta) { }.");
    }

    public bool IsReusable => _allocated < LifetimeBytes;

    public SyncResult Run(SyncCall call)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        try
        {
            _api.Begin(call);
            _engine.Invoke(_function, DocumentOf(call.Id, call.New), call.Old is null ? JsValue.Null : DocumentOf(call.Id, call.Old), MetaOf(call));
            return _api.Finish();
        }
        catch (JavaScriptException thrown)
        {
            return RefusalIn(thrown.Error) is { } refusal ? new SyncResult(Routing.Nowhere, Error: refusal) : Failure("threw an exception", thrown.Message);
        }
        catch (Exception error)
        {
            // A limit may have struck anywhere inside the interpreter.
            _allocated = LifetimeBytes;
            return Failure(
                error switch
                {
                    TimeoutException => FormattableString.Invariant($"ran for more than {_settings.Timeout.TotalSeconds} seconds"),
                    MemoryLimitExceededException or OutOfMemoryException => "used too much memory",
                    RecursionDepthOverflowException => "recursed too deeply",
                    _ => "failed",
                },
                error.Message);
        }
        finally
        {
            _allocated += GC.GetAllocatedBytesForCurrentThread() - before;
        }
    }

    public void Dispose() => _engine.Dispose();

    public static SyncResult Failure(string what, string detail) =>
        new(Routing.Nowhere, Error: ReplicationException.Http(500, $"The sync function {what}.")) { Detail = Quoting.Plain(detail, 1000) };

    /// <summary>Reads the thrown object's own data, so that no more of the script runs outside its limits.</summary>
    private static ReplicationException? RefusalIn(JsValue thrown)
    {
        foreach (var (key, status) in (ReadOnlySpan<(string, int)>)[("forbidden", 403), ("unauthorized", 401)])
        {
            if ((thrown as ObjectInstance)?.GetOwnProperty(key).Value is { } reason && !reason.IsUndefined())
            {
                return ReplicationException.Http(status, reason.IsObject() ? key : Quoting.Plain(reason.ToString(), 2000));
            }
        }

        return null;
    }

    private ObjectInstance DocumentOf(string id, Revision revision)
    {
        var document = _parser.Parse(revision.Body.Json.Span).AsObject();
        document.CreateDataProperty("_id", id);
        document.CreateDataProperty("_rev", revision.Id.Text);
        _ = revision.Deleted && document.CreateDataProperty("_deleted", true);
        return document;
    }

    private JsObject MetaOf(SyncCall call)
    {
        var (meta, xattrs) = (new JsObject(_engine), new JsObject(_engine));
        if (_settings.XattrKey is { } key)
        {
            xattrs.CreateDataProperty(key, call.Xattrs.IsEmpty ? JsValue.Null : _parser.Parse(call.Xattrs.Span).AsObject().GetOwnProperty(key).Value ?? JsValue.Null);
        }

        meta.CreateDataProperty("xattrs", xattrs);
        return meta;
    }
}
