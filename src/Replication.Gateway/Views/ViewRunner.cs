using System.Text;
using System.Text.Json;
using Jint;
using Jint.Native;
using Jint.Native.Json;
using Jint.Native.Object;
using Jint.Runtime;
using Jint.Runtime.Interop;
using Replication.MapReduce;
using Replication.Values;
using JsonSerializer = Jint.Native.Json.JsonSerializer;

namespace Replication.Gateway;

/// <summary>One interpreter with a view's functions in it, under the limits of a sync function. The script sees JSON values, and nothing of .NET.</summary>
internal sealed class ViewRunner : IDisposable
{
    private const int PrintedLines = 100;

    /// <summary>What CouchDB gives its functions beside <c>emit</c> and <c>log</c>.</summary>
    private const string Helpers = """
        var isArray = Array.isArray, toJSON = JSON.stringify;
        function sum(values) {
            var total = 0;
            for (var i = 0; i < values.length; i++) total += values[i];
            return total;
        }
        """;

    /// <summary>Makes the function anew, so that no variable of its own outlives a call. Its result is made text here, under the limits.</summary>
    private const string Caller = """
        (function (stringify) {
            return function (make, first, second, rereduce) {
                if (rereduce === undefined) make()(first, second);
                else return stringify(make()(first, second, rereduce));
            };
        })(JSON.stringify)
        """;

    private static readonly byte[] Null = "null"u8.ToArray();

    private readonly TimeSpan _timeout;
    private readonly Action<string> _print;
    private readonly Engine _engine;
    private readonly JsonParser _parser;
    private readonly ScriptSandbox _sandbox;
    private readonly JsValue _caller;
    private readonly JsValue _map;
    private readonly JsValue? _reduce;
    private MapRowSink? _emit;
    private long _allocated;
    private int _printed;

    /// <exception cref="MapCodeException">A source is not a function.</exception>
    public ViewRunner(ViewSource source, TimeSpan timeout, Action<string> print)
    {
        (_timeout, _print, _engine) = (timeout, print, ScriptRunner.NewEngine(timeout));
        _parser = new JsonParser(_engine);
        var console = new JsObject(_engine);
        Array.ForEach(["log", "info", "warn", "error", "debug"], name => Define(console, name, Print));
        Define(_engine.Global, "log", Print);
        Define(_engine.Global, "emit", Emit);
        _engine.SetValue("console", console).Execute(Helpers);
        (_sandbox, _caller) = (new ScriptSandbox(_engine), _engine.Evaluate(Caller));
        _map = Compile(source.Map, $"The map function of the view {Quoting.Quote(source.Name)}");
        _reduce = source is { BuiltIn: null, Reduce: { } reduce } ? Compile(reduce, $"The reduce function of the view {Quoting.Quote(source.Name)}") : null;
    }

    public bool IsReusable => _allocated < ScriptRunner.LifetimeBytes;

    public void Map(DocumentRecord record, MapRowSink emit) => Run("map", emit, () =>
    {
        var (document, meta) = (_parser.Parse(ExactIntegers.Quote(record.Tree.Body.Json.Span)).AsObject(), new JsObject(_engine));
        document.CreateDataProperty("_id", record.Id);
        document.CreateDataProperty("_rev", record.Tree.Current.Text);
        _ = ViewService.ConflictsOf(record) is [_, ..] conflicts && document.CreateDataProperty("_conflicts", new JsArray(_engine, [.. conflicts.Select(id => (JsValue)id)]));
        meta.CreateDataProperty("id", record.Id);
        meta.CreateDataProperty("rev", record.Tree.Current.Text);
        return _engine.Invoke(_caller, _map, document, meta);
    });

    public ReadOnlyMemory<byte> Reduce(ReadOnlyMemory<MapEntry> entries, bool isRereduce) => Run("reduce", emit: null, () =>
    {
        var all = entries.ToArray();
        var keys = isRereduce ? JsValue.Null : new JsArray(_engine, Array.ConvertAll(all, JsValue (row) => new JsArray(_engine, [_parser.Parse(row.Key.Span), row.DocumentId])));
        var values = new JsArray(_engine, Array.ConvertAll(all, entry => _parser.Parse(entry.Value.Span)));
        return JsonOf(_engine.Invoke(_caller, _reduce!, keys, values, isRereduce ? JsBoolean.True : JsBoolean.False));
    });

    public void Dispose() => _engine.Dispose();

    /// <summary>Takes what <c>JSON.stringify</c> gave, which is no text for <c>undefined</c>.</summary>
    private static ReadOnlyMemory<byte> JsonOf(JsValue text)
    {
        try
        {
            return !text.IsString() ? Null : Encoding.UTF8.GetBytes(text.ToString()) is var json && json[0] is (byte)'[' or (byte)'{' ? RawJson.Parse(json).Json : json;
        }
        catch (JsonException)
        {
            throw new MapCodeException(FormattableString.Invariant($"A function of the view gave a value that is nested more than {Limits.NestingDepth} deep."));
        }
    }

    private JsValue Compile(string source, string what)
    {
        try
        {
            var factory = ScriptSource.FactoryOf(_engine, source);
            if (_engine.Invoke(factory) is Jint.Native.Function.Function function && function.Prototype == factory.AsObject().Prototype)
            {
                _sandbox.Reset();
                return factory;
            }
        }
        catch (Exception error)
        {
            throw new MapCodeException($"{what} is not valid JavaScript: {Quoting.Plain(error.Message)}");
        }

        throw new MapCodeException($"{what} must be a plain function, and not async or a generator.");
    }

    private T Run<T>(string kind, MapRowSink? emit, Func<T> call)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        try
        {
            // Parsing the arguments checks the limits too, and they have been counting since the last call ended.
            _engine.Constraints.Reset();
            (_emit, _printed) = (emit, 0);
            return call();
        }
        catch (JavaScriptException thrown)
        {
            throw new MapCodeException($"The {kind} function threw an exception: {Quoting.Plain(thrown.Message, 1000)}");
        }
        catch (Exception error)
        {
            // A limit may have struck anywhere inside the interpreter.
            _allocated = ScriptRunner.LifetimeBytes;
            throw error as MapCodeException ?? new MapCodeException($"The {kind} function {ScriptRunner.Describe(error, _timeout)}: {Quoting.Plain(error.Message, 1000)}") { PassedLimit = true };
        }
        finally
        {
            _emit = null;
            _allocated += IsReusable && _sandbox.Reset() ? GC.GetAllocatedBytesForCurrentThread() - before : ScriptRunner.LifetimeBytes;
        }
    }

    private void Define(ObjectInstance owner, string name, Action<JsValue[]> run) => owner.CreateDataProperty(name, new ClrFunction(_engine, name, (_, arguments) =>
    {
        run(arguments);
        return JsValue.Undefined;
    }));

    private void Emit(JsValue[] arguments) =>
        (_emit ?? throw new JavaScriptException(_engine.Intrinsics.Error, "Only a map function can emit."))(JsonOf(Stringify(arguments.At(0))), JsonOf(Stringify(arguments.At(1))));

    private JsValue Stringify(JsValue value) => new JsonSerializer(_engine).Serialize(value);

    private void Print(JsValue[] arguments)
    {
        if (++_printed <= PrintedLines)
        {
            _print(Quoting.Plain(string.Join(' ', arguments.Select(value => (value is JsObject or JsArray ? Stringify(value) : value).ToString())), 2000));
        }
    }
}
