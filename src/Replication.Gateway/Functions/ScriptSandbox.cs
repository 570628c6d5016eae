using Jint;
using Jint.Native;
using Jint.Native.Object;

namespace Replication.Gateway;

/// <summary>Takes from an interpreter what its limits cannot bound, and undoes what one call leaves behind for the next.</summary>
internal sealed class ScriptSandbox
{
    /// <summary>
    /// The memory limit is checked between statements, so the built-ins that can fill the memory within one must look first.
    /// </summary>
    private const string Guards = """
        (function (longest) {
            var apply = Reflect.apply, text = String;
            function guard(owner, name, lengthOf) {
                var original = owner[name];
                owner[name] = function (first, second) {
                    if (lengthOf(this, first, second) > longest) throw new RangeError("The string would be too long.");
                    return apply(original, this, arguments);
                };
            }
            guard(String.prototype, "repeat", function (self, count) { return text(self).length * count; });
            guard(String.prototype, "padStart", function (self, length) { return length; });
            guard(String.prototype, "padEnd", function (self, length) { return length; });
            guard(Array.prototype, "join", function (self, separator) {
                var total = self.length * (separator === undefined ? 1 : text(separator).length);
                for (var i = 0; i < self.length && total <= longest; i++) total += typeof self[i] === "string" ? self[i].length : 0;
                return total;
            });
        })(64 * 1024 * 1024)
        """;

    /// <summary>These allocate gigabytes at a stroke, block, or run code after the call has ended.</summary>
    private static readonly string[] Withheld =
    [
        "ArrayBuffer", "SharedArrayBuffer", "DataView", "Atomics", "TypedArray", "Int8Array", "Uint8Array", "Uint8ClampedArray", "Int16Array", "Uint16Array",
        "Int32Array", "Uint32Array", "BigInt64Array", "BigUint64Array", "Float16Array", "Float32Array", "Float64Array",
        "Promise", "WeakRef", "FinalizationRegistry", "ShadowRealm",
    ];

    private readonly Engine _engine;
    private readonly GlobalSnapshot _globals;
    private readonly ObjectInstance _root;
    private readonly JsValue?[] _rootValues;

    /// <param name="engine">With all of its globals defined.</param>
    public ScriptSandbox(Engine engine)
    {
        Array.ForEach(Withheld, name => engine.Global.Delete(name));
        engine.Execute(Guards);
        (_engine, _globals, _root) = (engine, engine.Advanced.CaptureGlobalSnapshot(), engine.Evaluate("Object.prototype").AsObject());
        _rootValues = [.. RootValues()];
    }

    /// <summary>
    /// Puts the globals back. False if the interpreter must not be used again, because <c>Object.prototype</c> has changed: a
    /// function that merges a document into an object lets the document do that, through <c>__proto__</c>.
    /// </summary>
    public bool Reset()
    {
        _engine.Advanced.RestoreGlobalSnapshot(_globals);
        return RootValues().SequenceEqual(_rootValues, ReferenceEqualityComparer.Instance);
    }

    private IEnumerable<JsValue?> RootValues() => _root.GetOwnProperties().Select(property => property.Value.Value);
}
