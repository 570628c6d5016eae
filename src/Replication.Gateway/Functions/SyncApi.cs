using Jint;
using Jint.Native;
using Jint.Native.Json;
using Jint.Runtime;
using Jint.Runtime.Interop;

namespace Replication.Gateway;

/// <summary>The functions that a sync function can call, and what one call has said through them.</summary>
internal sealed class SyncApi
{
    /// <summary>Channels and grants that one revision may name.</summary>
    public const int MaxNames = 100_000;

    public const int PrintedLines = 100;

    private readonly Engine _engine;
    private readonly ScriptSettings _settings;
    private readonly List<string> _channels = [];
    private readonly List<DocumentGrant> _grants = [];
    private SyncCall? _call;
    private long? _expiry;
    private string? _fault;
    private ReplicationException? _rejection;
    private int _printed;

    public SyncApi(Engine engine, ScriptSettings settings)
    {
        (_engine, _settings) = (engine, settings);
        Define(engine, engine.Global, "channel", arguments => Array.ForEach(arguments, Channel));
        Define(engine, engine.Global, "access", arguments => Give(arguments.At(0), NamesIn(arguments.At(1)).Where(IsGrantable), AccessTo));
        Define(engine, engine.Global, "role", arguments => Give(arguments.At(0), NamesIn(arguments.At(1)), RoleOf));
        Define(engine, engine.Global, "reject", Reject);
        Define(engine, engine.Global, "log", Print);
        Define(engine, engine.Global, "expiry", arguments => _expiry = ExpiryOf(arguments.At(0)) ?? _expiry);
        Define(engine, engine.Global, "requireAdmin", _ => Require([], _ => false, "sg admin required"));
        Define(engine, engine.Global, "requireUser", arguments => Require(arguments, name => name == (Access.Name == Principal.Guest ? "" : Access.Name), "sg wrong user"));
        Define(engine, engine.Global, "requireRole", arguments => Require(arguments, role => Access.Roles.Contains(role), "sg missing role"));
        Define(engine, engine.Global, "requireAccess", arguments => Require(arguments, channel => Access.Holds(settings.Collection, channel), "sg missing channel access"));
        DefineConsole(engine, Print);
    }

    private UserAccess Access => _call?.Access ?? UserAccess.Everything;

    public static void DefineConsole(Engine engine, Action<JsValue[]> print)
    {
        var console = new JsObject(engine);
        Array.ForEach(["log", "info", "warn", "error", "debug"], name => Define(engine, console, name, print));
        engine.SetValue("console", console);
    }

    /// <summary>The arguments of one call of <c>console.log</c>, as a line for the log.</summary>
    public static string LineOf(Engine engine, JsValue[] arguments) =>
        Quoting.Plain(string.Join(' ', arguments.Select(value => value is JsObject or JsArray ? new JsonSerializer(engine).Serialize(value).ToString() : value.ToString())), 2000);

    public void Begin(SyncCall call)
    {
        _channels.Clear();
        _grants.Clear();
        (_call, _expiry, _fault, _rejection, _printed) = (call, null, null, null, 0);
    }

    public SyncResult Finish() =>
        _fault is not null ? ScriptRunner.Failure("gave a name that is not valid", _fault)
        : _rejection is not null ? new SyncResult(Routing.Nowhere, Error: _rejection)
        : new SyncResult(Routing.Of(_channels, _grants), _expiry);

    /// <summary>Channels are often named by the document, and its writer must not get every channel by naming the star.</summary>
    private static bool IsGrantable(string channel) => channel != ChannelName.Star;

    /// <summary>A string, or the strings in an array. Anything else names nothing.</summary>
    private static IEnumerable<string> NamesIn(JsValue value) =>
        value.IsString() ? [value.AsString()] : value is JsArray array ? array.Where(item => item.IsString()).Select(item => item.AsString()) : [];

    private static long? ExpiryOf(JsValue value) => value switch
    {
        JsNumber number => Expiry.FromSeconds(number.AsNumber(), DateTimeOffset.UtcNow),
        JsString text => Expiry.FromText(text.ToString(), DateTimeOffset.UtcNow),
        JsDate date => Expiry.FromTime(date.DateValue),
        _ => null,
    };

    private static void Define(Engine engine, Jint.Native.Object.ObjectInstance owner, string name, Action<JsValue[]> run) => owner.CreateDataProperty(name, new ClrFunction(engine, name, (_, arguments) =>
    {
        run(arguments);
        return JsValue.Undefined;
    }));

    private void Channel(JsValue names)
    {
        foreach (var name in NamesIn(names))
        {
            _channels.Add(Checked(name, ChannelName.IsValid(name), "channel"));
        }
    }

    private Grant AccessTo(string channel) => new(_settings.Collection, Checked(channel, ChannelName.IsValid(channel), "channel"));

    private Grant RoleOf(string role) =>
        Grant.Role(Principal.WithoutPrefix(Checked(role, role.StartsWith(Principal.RolePrefix, StringComparison.Ordinal) && role != Principal.RolePrefix && Limits.FitsAsName(role), "role, which starts with role:")));

    private void Give(JsValue principals, IEnumerable<string> names, Func<string, Grant> grantOf)
    {
        List<Grant>? grants = null;
        foreach (var principal in NamesIn(principals))
        {
            grants ??= [.. names.Select(grantOf)];
            var name = principal.Length == 0 ? Principal.Guest : principal;
            grants.ForEach(grant => _grants.Add(new DocumentGrant(Checked(name, Limits.FitsAsName(name) && !Principal.WithoutPrefix(name).Contains(':'), "user or role"), grant)));
        }
    }

    private string Checked(string name, bool isValid, string kind)
    {
        _fault ??= isValid ? null : $"{Quoting.Quote(name)} is not the name of a {kind}.";
        return _channels.Count + _grants.Count < MaxNames ? name : throw new InvalidOperationException($"It named more than {MaxNames} channels and grants.");
    }

    /// <summary>An administrator passes every such test.</summary>
    private void Require(JsValue[] arguments, Func<string, bool> passes, string reason)
    {
        if (Access.Name is not null && !NamesIn(arguments.At(0)).Any(passes))
        {
            var refusal = new JsObject(_engine);
            refusal.CreateDataProperty("forbidden", reason);
            throw new JavaScriptException(refusal);
        }
    }

    /// <summary>The first refusal stands, though the function runs on.</summary>
    private void Reject(JsValue[] arguments)
    {
        if (TypeConverter.ToNumber(arguments.At(0)) is >= 400 and < 600 and var status)
        {
            _rejection ??= ReplicationException.Http((int)status, arguments.Length > 1 ? Quoting.Plain(TypeConverter.ToString(arguments[1]), 2000) : "");
        }
    }

    private void Print(JsValue[] arguments)
    {
        if (++_printed <= PrintedLines)
        {
            (_call?.Print ?? _settings.Print)(LineOf(_engine, arguments));
        }
    }
}
