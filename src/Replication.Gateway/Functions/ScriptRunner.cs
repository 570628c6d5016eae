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

    /// <summary>An interpreter is replaced once its calls have allocated this much, which bounds what it can hoard.</summary>
    public const long LifetimeBytes = 256L * 1024 * 1024;
    private const int CallDepth = 500;
    private const int ArrayLength = 10_000_000;

    /// <summary>
    /// Makes the function anew, so that no variable of its own outlives a call. What it throws is read here, under the limits,
    /// since reading a property can run more of the script.
    /// </summary>
    private const string Caller = """
        (function (refuse) {
            return function (make, doc, oldDoc, meta) {
                try {
                    make()(doc, oldDoc, meta);
                } catch (thrown) {
                    var status = !thrown ? 0 : thrown.forbidden ? 403 : thrown.unauthorized ? 401 : 0;
                    if (status === 0) throw thrown;
                    refuse(status, status === 403 ? thrown.forbidden : thrown.unauthorized);
                }
            };
        })(reject)
        """;

    private readonly ScriptSettings _settings;
    private readonly Engine _engine;
    private readonly JsonParser _parser;
    private readonly SyncApi _api;
    private readonly ScriptSandbox _sandbox;
    private readonly JsValue _caller;
    private readonly JsValue _factory;
    private long _allocated;

    /// <exception cref="ReplicationException">The source is not a function.</exception>
    public ScriptRunner(ScriptSettings settings)
    {
        _settings = settings;
        _engine = NewEngine(settings.Timeout);
        _parser = new JsonParser(_engine);
        _api = new SyncApi(_engine, settings);
        _sandbox = new ScriptSandbox(_engine);
        _caller = _engine.Evaluate(Caller);
        bool isPlain;
        try
        {
            _factory = ScriptSource.FactoryOf(_engine, settings.Source);
            var plain = _factory.AsObject().Prototype;

            // An async function or a generator would swallow its refusals, and so accept every write.
            isPlain = _engine.Invoke(_factory) is Jint.Native.Function.Function function && function.Prototype == plain;
            _sandbox.Reset();
        }
        catch (Exception error)
        {
            throw HttpError.BadRequest($"The sync function is not valid JavaScript: {Quoting.Plain(error.Message)}");
        }

        if (!isPlain)
        {
            throw HttpError.BadRequest("The sync function must be a plain function, such as function (doc, oldDoc, meta) { }.");
        }
    }

    public bool IsReusable => _allocated < LifetimeBytes;

    /// <summary>An interpreter with the limits that every script has.</summary>
    public static Engine NewEngine(TimeSpan timeout) => new(options =>
    {
        options.TimeoutInterval(timeout).LimitMemory(CallBytes).LimitRecursion(CallDepth).MaxArraySize(ArrayLength).RegexTimeoutInterval(timeout);
        options.Constraints.StackOverflowGuard = true;
        options.Json.MaxParseDepth = Limits.NestingDepth + 1;
        (options.Culture, options.TimeZone) = (CultureInfo.InvariantCulture, TimeZoneInfo.Utc);
    });

    /// <summary>What a script did that the interpreter stopped it for.</summary>
    public static string Describe(Exception error, TimeSpan timeout) => error switch
    {
        TimeoutException => FormattableString.Invariant($"ran for more than {timeout.TotalSeconds} seconds"),
        MemoryLimitExceededException or OutOfMemoryException => "used too much memory",
        RecursionDepthOverflowException => "recursed too deeply",
        _ => "failed",
    };

    public SyncResult Run(SyncCall call)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        try
        {
            // Parsing a large document checks the limits too, and they have been counting since the last call ended.
            _engine.Constraints.Reset();
            _api.Begin(call);
            _engine.Invoke(_caller, _factory, DocumentOf(call.Id, call.New), call.Old is null ? JsValue.Null : OldDocumentOf(call.Id, call.Old), MetaOf(call));
            return _api.Finish();
        }
        catch (JavaScriptException thrown)
        {
            return Failure("threw an exception", thrown.Message);
        }
        catch (Exception error)
        {
            // A limit may have struck anywhere inside the interpreter.
            _allocated = LifetimeBytes;
            return Failure(Describe(error, _settings.Timeout), error.Message);
        }
        finally
        {
            _allocated += IsReusable && _sandbox.Reset() ? GC.GetAllocatedBytesForCurrentThread() - before : LifetimeBytes;
        }
    }

    public void Dispose() => _engine.Dispose();

    public static SyncResult Failure(string what, string detail) =>
        new(Routing.Nowhere, Error: ReplicationException.Http(500, $"The sync function {what}.")) { Detail = Quoting.Plain(detail, 1000) };

    private ObjectInstance OldDocumentOf(string id, Revision revision)
    {
        var document = _parser.Parse(ExactIntegers.Quote(revision.Body.Json.Span)).AsObject();
        document.CreateDataProperty("_id", id);
        _ = revision.Deleted && document.CreateDataProperty("_deleted", true);
        return document;
    }

    private ObjectInstance DocumentOf(string id, Revision revision)
    {
        var document = OldDocumentOf(id, revision);
        document.CreateDataProperty("_rev", revision.Id.Text);
        return document;
    }

    private JsObject MetaOf(SyncCall call)
    {
        var (meta, xattrs) = (new JsObject(_engine), new JsObject(_engine));
        if (_settings.XattrKey is { } key)
        {
            xattrs.CreateDataProperty(key, call.Xattrs.IsEmpty ? JsValue.Null : _parser.Parse(ExactIntegers.Quote(call.Xattrs.Span)).AsObject().GetOwnProperty(key).Value ?? JsValue.Null);
        }

        meta.CreateDataProperty("xattrs", xattrs);
        return meta;
    }
}
