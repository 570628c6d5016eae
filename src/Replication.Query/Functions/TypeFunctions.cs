namespace Replication.Querying;

/// <summary>Tests of a value's type, and conversions. Each also has a name with an underscore after IS or TO.</summary>
internal static class TypeFunctions
{
    public static QueryFunction? Find(string name) => (name is ['I', 'S', '_', ..] or ['T', 'O', '_', ..] ? name.Remove(2, 1) : name) switch
    {
        "ISARRAY" => QueryFunction.Of(value => Value.Of(value.Kind == ValueKind.Array)),
        "ISATOM" => QueryFunction.Of(value => Value.Of(value.Kind < ValueKind.Array)),
        "ISBOOLEAN" => QueryFunction.Of(value => Value.Of(value.IsBoolean)),
        "ISNUMBER" => QueryFunction.Of(value => Value.Of(value.IsNumber)),
        "ISOBJECT" => QueryFunction.Of(value => Value.Of(value.Kind == ValueKind.Object)),
        "ISSTRING" => QueryFunction.Of(value => Value.Of(value.IsString)),
        "ISVALUED" => new(1, 1, call => context => Value.Of(call.Arguments[0](context).IsValued)),
        "TYPE" or "TYPENAME" => new(1, 1, call => context => Value.Of(NameOf(call.Arguments[0](context).Kind))),
        "TOARRAY" => QueryFunction.Of(value => value.Kind == ValueKind.Array ? value : Value.ArrayOf([value])),
        "TOATOM" => QueryFunction.Of(ToAtom),
        "TOBOOLEAN" => QueryFunction.Of(value => value.IsBoolean ? value : Value.Of(value.IsNumber ? value.Real != 0 : value.Bytes.Length > (value.IsString ? 0 : "[]".Length))),
        "TONUMBER" => QueryFunction.Of(value => value.IsNumber ? value : value.IsBoolean ? Value.Of(value.IsTrue ? 1 : 0) : value.IsString ? Value.ParseNumber(value.Bytes) : Value.Null),
        "TOOBJECT" => QueryFunction.Of(value => value.Kind == ValueKind.Object ? value : Value.OfJson(DocumentBody.Empty.Json)),
        "TOSTRING" => QueryFunction.Of(ToText),
        _ => null,
    };

    public static Value ToText(Value value) => value.IsString ? value : value.IsNumber || value.IsBoolean ? Value.Of(value.ToString()) : value.Unknown;

    private static Value ToAtom(Value value) => value.Kind switch
    {
        ValueKind.Array => value.Items.Count() == 1 ? ToAtom(value.Item(0)) : Value.Null,
        ValueKind.Object => value.Members() is [var only] ? ToAtom(only.Value) : Value.Null,
        _ => value,
    };

    private static string NameOf(ValueKind kind) => kind switch
    {
        ValueKind.Missing => "missing",
        ValueKind.Null => "null",
        ValueKind.False or ValueKind.True => "boolean",
        ValueKind.Integer or ValueKind.Real => "number",
        ValueKind.String => "string",
        ValueKind.Array => "array",
        _ => "object",
    };
}
