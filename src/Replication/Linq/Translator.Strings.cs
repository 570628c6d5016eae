using System.Linq.Expressions;
using System.Text.RegularExpressions;
using Replication.Querying;
using static Replication.Querying.Exprs;

namespace Replication.Linq;

/// <summary>Strings. They compare by code points whatever the culture, so that a query means the same on every machine.</summary>
internal sealed partial class Translator
{
    private const string NotOrdinal = "only Ordinal and OrdinalIgnoreCase are the same on every machine";

    private static StoredNode NodeOf(Operand value, Type type) => new(value, type);

    private static bool IsDefault(object comparer, Type type) => comparer == typeof(EqualityComparer<>).MakeGenericType(type).GetProperty("Default")!.GetValue(null);

    private static bool IsText(Expression node) => node.Type == typeof(string) || node.Type == typeof(char);

    /// <summary>A value as a comparer or a <see cref="StringComparison"/> sees it.</summary>
    public Expression Folded(Expression text, MethodCallExpression call, Expression? rules) => FoldedBy(text, call, rules is not null && _locals.IsLocal(rules) ? _locals.ValueOf(rules) : rules);

    private Expression FoldedBy(Expression text, MethodCallExpression call, object? rules) =>
        rules is null or StringComparison.Ordinal or false || rules == StringComparer.Ordinal || IsDefault(rules, text.Type) ? text
        : rules is StringComparison.OrdinalIgnoreCase or true || rules == StringComparer.OrdinalIgnoreCase
            ? (_locals.IsLocal(text)
                ? Expression.Constant(_locals.ValueOf(text)?.ToString()?.ToUpperInvariant(), typeof(string))
                : NodeOf(Translate(text).Plain.Map(raw => Call("CLR_UPPER", raw), typeof(string)), typeof(string)))
        : throw Refusals.Of(call, IsText(text) ? NotOrdinal : "it cannot run a comparer");

    private Expr StringTest(MethodCallExpression call)
    {
        if (call is { Method.Name: "IsNullOrEmpty" or "IsNullOrWhiteSpace", Arguments: [var only] })
        {
            var value = Translate(only).Plain;
            return Logic.Or(Logic.IsNull(value), Logic.Test(Operator.Equal, call.Method.Name == "IsNullOrEmpty" ? value : value.Map(raw => Call("TRIM", raw), typeof(string)), Value.Of("")));
        }

        if (call is not { Method.Name: "Contains" or "StartsWith" or "EndsWith", Object: { } owner, Arguments.Count: 1 or 2 })
        {
            throw Refusals.Of(call);
        }

        var rules = call.Arguments.ElementAtOrDefault(1);
        var (text, part) = (Translate(Folded(owner, call, rules)).Plain, Argument(Folded(call.Arguments[0], call, rules)));
        return call.Method.Name == "Contains" ? Call("CONTAINS", text.Loose, part)
            : call.Method.Name == "EndsWith" ? Call("CLR_ENDS_WITH", text.Loose, part)
            : part is LiteralExpr { Value.IsString: true } prefix ? Logic.Test(Operator.Like, text, Value.Of(Wildcards().Replace(prefix.Value.Text, @"\$0") + "%"))
            : Call("CLR_STARTS_WITH", text.Loose, part);
    }

    private CallExpr PatternTest(MethodCallExpression call)
    {
        var (pattern, options) = call switch
        {
            { Object: { } made, Arguments: [var text] } when text.Type == typeof(string) && _locals.IsLocal(made) && _locals.ValueOf(made) is Regex regex => (Of(regex.ToString()), regex.Options),
            { Object: null, Arguments: [var text, var given] } when text.Type == typeof(string) => (Argument(given), RegexOptions.None),
            { Object: null, Arguments: [var text, var given, var flags] } when text.Type == typeof(string) && _locals.IsLocal(flags) => (Argument(given), (RegexOptions)_locals.ValueOf(flags)!),
            _ => throw Refusals.Of(call),
        };
        (RegexOptions Option, char Letter)[] inline =
            [(RegexOptions.IgnoreCase, 'i'), (RegexOptions.Multiline, 'm'), (RegexOptions.Singleline, 's'), (RegexOptions.ExplicitCapture, 'n'), (RegexOptions.IgnorePatternWhitespace, 'x')];
        var letters = string.Concat(inline.Where(each => options.HasFlag(each.Option)).Select(each => each.Letter));
        return (options & (RegexOptions.RightToLeft | RegexOptions.ECMAScript)) != 0 ? throw Refusals.Of(call, "RightToLeft and ECMAScript are not supported")
            : Call("REGEXP_CONTAINS", Argument(call.Arguments[0]), letters == "" ? pattern
                : pattern is LiteralExpr { Value.IsString: true } literal ? Of($"(?{letters}){literal.Value.Text}")
                : Op(Operator.Concat, Of($"(?{letters})"), pattern));
    }

    private Operand StringMethod(MethodCallExpression call)
    {
        var (name, arguments) = (call.Method.Name, call.Arguments);
        if (name is "Concat" or "Format")
        {
            return Concat(call, name == "Concat" ? Spread(arguments) : FormatParts(call));
        }

        var text = call.Object is null ? throw Refusals.Of(call) : Translate(call.Object).Plain;
        var rules = arguments.FirstOrDefault(each => each.Type == typeof(StringComparison));
        return name switch
        {
            "ToLower" or "ToLowerInvariant" or "ToUpper" or "ToUpperInvariant"
                when arguments is [] || (_locals.IsLocal(arguments[0]) && _locals.ValueOf(arguments[0]) is System.Globalization.CultureInfo { Name: "" }) =>
                text.Map(raw => Call("CLR_" + name[2..7].ToUpperInvariant(), raw), call.Type),
            "Trim" or "TrimStart" or "TrimEnd" when arguments.All(_locals.IsLocal) && string.Concat(arguments.SelectMany(Characters)) is var set =>
                text.Map(raw => Call(name == "Trim" ? "TRIM" : name == "TrimStart" ? "LTRIM" : "RTRIM", set == "" ? [raw] : [raw, Of(set)]), call.Type),
            "Substring" => Operand.Computed(Call("CLR_SUBSTRING", [text.Loose, .. arguments.Select(Argument)]), call.Type),
            "get_Chars" => Operand.Computed(Call("CLR_SUBSTRING", text.Loose, Argument(arguments[0]), Of(1)), call.Type),
            "IndexOf" or "LastIndexOf" when arguments.Count == (rules is null ? 1 : 2) => Operand.Computed(
                Call(name == "IndexOf" ? "CLR_INDEX_OF" : "CLR_LAST_INDEX_OF", Argument(Folded(call.Object, call, rules)), Argument(Folded(arguments[0], call, rules))), call.Type),
            "Replace" when arguments.Count == 2 || (rules is not null && Folded(call.Object, call, rules) == call.Object) =>
                Operand.Computed(Call("CLR_REPLACE", text.Loose, Argument(arguments[0]), OrEmpty(Argument(arguments[1]))), call.Type),
            _ => throw Refusals.Of(call),
        };

        IEnumerable<char> Characters(Expression given) => _locals.ValueOf(given) switch { char one => [one], char[] several => several, _ => [] };
    }

    private static Expr OrEmpty(Expr text) => text is LiteralExpr literal ? (literal.Value.IsValued ? text : Of("")) : Call("IFMISSINGORNULL", text, Of(""));

    private static IReadOnlyList<Expression> Spread(IReadOnlyList<Expression> arguments) => arguments is [NewArrayExpression { NodeType: ExpressionType.NewArrayInit } array] ? array.Expressions : arguments;

    /// <summary>The parts of an interpolated string whose holes have no format.</summary>
    private IEnumerable<Expression> FormatParts(MethodCallExpression call)
    {
        var values = Spread([.. call.Arguments.Skip(1)]);
        var format = (_locals.IsLocal(call.Arguments[0]) ? _locals.ValueOf(call.Arguments[0]) : null) as string ?? throw Refusals.Of(call);
        return FormatTokens().Matches(format).Select(token => token.Value switch
        {
            "{{" or "}}" => Expression.Constant(token.Value[..1]),
            ['{', .. var digits, '}'] when int.TryParse(digits, System.Globalization.CultureInfo.InvariantCulture, out var number) && number < values.Count => values[number],
            "{" or "}" => throw Refusals.Of(call, "its holes cannot have a format or a width"),
            var plain => Expression.Constant(plain),
        });
    }

    /// <summary>As in C#, null counts as an empty string.</summary>
    private Operand Concat(Expression node, IEnumerable<Expression> parts)
    {
        Seq<Expr> texts = [.. parts.Select(part => OrEmpty(Text(node, Unboxed(part)).Loose)).SelectMany(text => text is OperatorExpr { Operator: Operator.Concat } run ? run.Operands : [text])];
        return Operand.Computed(texts.Count > 1 ? Op(Operator.Concat, texts) : texts.FirstOrDefault(Of("")), typeof(string)) with { Absent = Value.Missing };
    }

    /// <summary>What <c>ToString</c> gives, for the types in which that does not depend on the culture.</summary>
    private Operand Text(Expression node, Expression value)
    {
        var type = Codec.Bare(value.Type);
        if (_locals.IsLocal(value))
        {
            return Operand.Literal(Codec.Of(typeof(string)).Encode(_locals.ValueOf(value)?.ToString()), Codec.Of(typeof(string)));
        }

        var text = type == typeof(string) || type == typeof(char) || type == typeof(Guid) ? Argument(value)
            : Codec.IsInteger(type) && !type.IsEnum ? Call("TOSTRING", Argument(value))
            : throw Refusals.Of(node, $"a {Refusals.NameOf(type)} cannot be turned into text");
        return Operand.Computed(type != value.Type ? OrEmpty(text) : text, typeof(string));
    }

    [GeneratedRegex(@"[%_\\]")]
    private static partial Regex Wildcards();

    [GeneratedRegex(@"\{\{|\}\}|\{[0-9]+\}|[^{}]+|[{}]")]
    private static partial Regex FormatTokens();
}
