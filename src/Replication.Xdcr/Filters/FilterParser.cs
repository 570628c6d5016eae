using System.Globalization;
using System.Text;
using Replication.Querying;

namespace Replication.Xdcr;

/// <summary>Compiles a filter expression by recursive descent. It is used once.</summary>
internal sealed class FilterParser(string text)
{
    private static readonly HashSet<string> Keywords = ["AND", "OR", "NOT", "IS", "NULL", "MISSING"];

    private readonly List<FilterToken> _tokens = FilterLexer.Read(text);
    private int _next;
    private int _depth;
    private bool _readsBody;
    private bool _readsMetadata;

    private FilterToken Next => _tokens[_next];

    private bool IsAtCall => Next.Kind == FilterTokenKind.Word && _tokens[_next + 1].Is("(");

    public FilterExpression Parse()
    {
        var condition = Alternatives();
        return Next.Kind == FilterTokenKind.End ? new FilterExpression(condition, _readsBody, _readsMetadata) : throw Expected("AND, OR or the end");
    }

    private static FilterCondition Negate(FilterCondition condition) => (in document) => !condition(document);

    private FilterCondition Alternatives() => Joined("OR", decisive: true, () => Joined("AND", decisive: false, Group));

    private FilterCondition Joined(string keyword, bool decisive, Func<FilterCondition> part)
    {
        List<FilterCondition> parts = [part()];
        while (Accept(keyword))
        {
            parts.Add(part());
        }

        return parts is [var only] ? only : (in document) =>
        {
            foreach (var condition in parts)
            {
                if (condition(document) == decisive)
                {
                    return decisive;
                }
            }

            return !decisive;
        };
    }

    private FilterCondition Group() => Accept("(") ? Closed(Nested(Alternatives)) : Condition();

    private FilterCondition Condition()
    {
        if (Accept("NOT"))
        {
            return Next.Is("(") ? throw Fault("NOT takes one condition, without parentheses") : Negate(Nested(Condition));
        }

        if (AcceptCall("EXISTS"))
        {
            var path = Closed(Path());
            return (in document) => !path.Read(document).IsMissing;
        }

        return AcceptCall("REGEXP_CONTAINS") ? Closed(Pattern()) : Comparison();
    }

    private FilterCondition Pattern()
    {
        var subject = Sum();
        Expect(",");
        var pattern = Next.Kind == FilterTokenKind.Text ? _tokens[_next++] : throw Expected("a regular expression in quotes");
        try
        {
            return FilterComparison.Contains(subject, pattern.Text);
        }
        catch (ReplicationException error)
        {
            throw FilterLexer.Fault(pattern.Start, error.Message);
        }
    }

    private FilterCondition Comparison()
    {
        var left = Sum();
        if (Accept("IS"))
        {
            var isNegated = Accept("NOT");
            var kind = Accept("NULL") ? ValueKind.Null : Accept("MISSING") ? ValueKind.Missing : throw Expected("NULL or MISSING");
            return (in document) => (left.Read(document).Kind == kind) != isNegated;
        }

        if (Next.Kind == FilterTokenKind.Symbol && FilterComparison.VerdictOf(Next.Text) is { } verdict)
        {
            _next++;
            return FilterComparison.Compare(left, verdict, Sum());
        }

        return left.IsConstant && left.Read(default) is { IsBoolean: true } truth ? (in _) => truth.Kind == ValueKind.True : throw Expected("a comparison such as =, < or IS");
    }

    private FilterOperand Sum() => Chain(Product, ("+", Operator.Add), ("-", Operator.Subtract));

    private FilterOperand Product() => Chain(Signed, ("*", Operator.Multiply), ("/", Operator.Divide), ("%", Operator.Modulo));

    private FilterOperand Chain(Func<FilterOperand> operand, params (string Symbol, Operator Operator)[] operators)
    {
        var (first, rest) = (operand(), new List<(Operator, FilterOperand)>());
        while (Array.FindIndex(operators, each => Accept(each.Symbol)) is >= 0 and var found)
        {
            rest.Add((operators[found].Operator, operand()));
        }

        return rest.Count == 0 ? first : FilterOperand.Chain(first, [.. rest]);
    }

    private FilterOperand Signed() => !Accept("-") ? Primary()
        : Next.Kind == FilterTokenKind.Number ? Number("-")
        : FilterOperand.Chain(FilterOperand.Of(Value.Of(0L)), [(Operator.Subtract, Nested(Signed))]);

    private FilterOperand Primary() => Next.Kind switch
    {
        FilterTokenKind.Number => Number(""),
        FilterTokenKind.Text => FilterOperand.Of(Value.Of(_tokens[_next++].Text)),
        _ when Accept("TRUE") || Accept("true") => FilterOperand.Of(Value.True),
        _ when Accept("FALSE") || Accept("false") => FilterOperand.Of(Value.False),
        _ when Next.Is("(") => throw Fault("parentheses group conditions, and not arithmetic"),
        _ when Next.Is("NULL") || Next.Is("MISSING") => throw Fault($"write IS {Next.Text} or IS NOT {Next.Text}"),
        _ => IsAtCall && !Next.Is("META") ? Nested(Call) : Path(),
    };

    private FilterOperand Number(string sign)
    {
        var number = Value.ParseNumber(Encoding.UTF8.GetBytes(sign + Next.Text)) is { IsNumber: true } parsed ? parsed : throw Fault("the number is too large");
        _next++;
        return FilterOperand.Of(number);
    }

    private FilterOperand Call()
    {
        var name = Next;
        var arguments = new FilterOperand[FilterOperand.ArityOf(name.Text) ?? throw Fault($"there is no function {Quoting.Quote(name.Text)} that gives a value. Names of functions are in upper case")];
        _next += 2;
        for (var i = 0; i < arguments.Length; i++)
        {
            arguments[i] = i == 0 || Accept(",") ? Sum() : throw Expected("',' and a second argument");
        }

        var call = Closed(FilterOperand.Call(name.Text, arguments));
        return call is { IsTime: true, IsConstant: true } && call.Read(default).IsMissing
            ? throw FilterLexer.Fault(name.Start, "DATE takes a date such as \"2019-01-25\" or \"2019-01-25T10:00:00Z\"")
            : call;
    }

    private FilterOperand Path()
    {
        List<(string? Name, long Index)> steps = [];
        var isMetadata = AcceptCall("META");
        (_readsMetadata, _readsBody) = (_readsMetadata || isMetadata, _readsBody || !isMetadata);
        if (isMetadata)
        {
            Expect(")");
            Expect(".");
            if (Accept("id"))
            {
                return FilterOperand.Key;
            }

            Expect("xattrs", "id or xattrs");
        }
        else
        {
            steps.Add((Next.Kind == FilterTokenKind.Word && Keywords.Contains(Next.Text) ? throw Expected("a field or a value") : Name("a field or a value"), 0));
        }

        while (Next.Is(".") || Next.Is("["))
        {
            steps.Add(_tokens[_next++].Is(".") ? (Name("a field's name"), 0) : (null, Index()));
        }

        return FilterOperand.Path(isMetadata, steps);
    }

    private string Name(string expected) => Next.Kind is FilterTokenKind.Word or FilterTokenKind.QuotedName ? _tokens[_next++].Text : throw Expected(expected);

    private long Index()
    {
        var index = Next.Kind == FilterTokenKind.Number && long.TryParse(Next.Text, NumberStyles.None, CultureInfo.InvariantCulture, out var whole) ? whole : throw Expected("an index from 0");
        _next++;
        Expect("]");
        return index;
    }

    private T Nested<T>(Func<T> parse)
    {
        var parsed = ++_depth <= FilterExpression.MostDepth ? parse() : throw Fault($"it is nested more than {FilterExpression.MostDepth} levels deep");
        _depth--;
        return parsed;
    }

    private T Closed<T>(T parsed)
    {
        Expect(")");
        return parsed;
    }

    private bool Accept(string spelling)
    {
        var isThere = Next.Is(spelling);
        _next += isThere ? 1 : 0;
        return isThere;
    }

    private bool AcceptCall(string name) => IsAtCall && Accept(name) && Accept("(");

    private void Expect(string spelling, string? what = null)
    {
        if (!Accept(spelling))
        {
            throw Expected(what ?? $"'{spelling}'");
        }
    }

    private ReplicationException Expected(string what)
    {
        var hint = Next.Kind == FilterTokenKind.Word && !Keywords.Contains(Next.Text) && Keywords.Contains(Next.Text.ToUpperInvariant()) ? ". Keywords are in upper case" : "";
        return Fault($"expected {what}, and found {(Next.Kind == FilterTokenKind.End ? "the end" : Quoting.Quote(Next.Text))}{hint}");
    }

    private ReplicationException Fault(string cause) => FilterLexer.Fault(Next.Start, cause);
}
