using System.Text;

namespace Replication.Querying;

/// <summary>The operators, by precedence, and the terms between them.</summary>
internal sealed partial class SqlParser
{
    private enum Level
    {
        None,
        Or,
        And,
        Not,
        Collate,
        Equality,
        Comparison,
        Sum,
        Product,
        Concat,
        Prefix,
    }

    private static OperatorExpr Negated(bool isNegated, OperatorExpr expr) => isNegated ? new OperatorExpr(Operator.Not, [expr]) : expr;

    private Expr Expression() => Expression(Level.Or);

    private Expr Expression(Level least)
    {
        if (++_depth > Limits.QueryDepth)
        {
            throw QueryErrors.TooDeep();
        }

        var left = Prefixed();
        for (var (level, plain) = Infix(); level >= least; (level, plain) = Infix())
        {
            if (plain is not { } op)
            {
                left = level == Level.Collate ? new CollateExpr(left, Collation()) : Test(left);
                continue;
            }

            List<Expr> operands = [left];
            do
            {
                Advance();
                operands.Add(Expression(level + 1));
            }
            while (op is Operator.And or Operator.Or or Operator.Concat && Infix().Plain == op);
            left = new OperatorExpr(op, [.. operands]);
        }

        _depth--;
        return left;
    }

    private (Level Level, Operator? Plain) Infix() => (_token.Kind is TokenKind.Word or TokenKind.Symbol ? _token.Text.ToUpperInvariant() : "") switch
    {
        "COLLATE" => (Level.Collate, null),
        "OR" => (Level.Or, Operator.Or),
        "AND" => (Level.And, Operator.And),
        "=" or "==" => (Level.Equality, Operator.Equal),
        "!=" or "<>" => (Level.Equality, Operator.NotEqual),
        "IS" or "NOT" or "IN" or "LIKE" or "BETWEEN" => (Level.Equality, null),
        "<" => (Level.Comparison, Operator.Less),
        "<=" => (Level.Comparison, Operator.LessOrEqual),
        ">" => (Level.Comparison, Operator.Greater),
        ">=" => (Level.Comparison, Operator.GreaterOrEqual),
        "+" => (Level.Sum, Operator.Add),
        "-" => (Level.Sum, Operator.Subtract),
        "*" => (Level.Product, Operator.Multiply),
        "/" => (Level.Product, Operator.Divide),
        "%" => (Level.Product, Operator.Modulo),
        "||" => (Level.Concat, Operator.Concat),
        _ => (Level.None, null),
    };

    /// <summary>The operators that can have a NOT within them.</summary>
    private OperatorExpr Test(Expr left)
    {
        if (Accept("IS"))
        {
            return Negated(
                Accept("NOT"),
                Accept("NULL") ? new(Operator.IsNull, [left])
                : Accept("MISSING") ? new(Operator.IsMissing, [left])
                : Accept("VALUED") ? new(Operator.IsValued, [left])
                : new(Operator.Is, [left, Expression(Level.Comparison)]));
        }

        return Negated(
            Accept("NOT"),
            Accept("NULL") ? new(Operator.IsNull, [left])
            : Accept("LIKE") ? new(Operator.Like, [left, Expression(Level.Comparison)])
            : Accept("BETWEEN") ? new(Operator.Between, [left, Expression(Level.Comparison), After("AND", Level.Comparison)])
            : Accept("IN") ? new(Operator.In, [left, Subquery() ?? (Accept("(") ? new ArrayExpr(Items(")")) : Expression(Level.Comparison))])
            : throw Expected("IN, LIKE, BETWEEN or NULL"));
    }

    private Expr Prefixed()
    {
        if (Accept("NOT"))
        {
            return new OperatorExpr(Operator.Not, [Expression(Level.Not)]);
        }

        if (Accept("-"))
        {
            // The least integer has no positive counterpart.
            return _token.Kind == TokenKind.Number ? Number("-") : new OperatorExpr(Operator.Negate, [Expression(Level.Prefix)]);
        }

        if (_token.Is("EXISTS") && (Following.Is("(") || Following.IsName))
        {
            Advance();
            return new OperatorExpr(Operator.Exists, [Subquery() ?? Expression(Level.Prefix)]);
        }

        return Accept("+") ? new OperatorExpr(Operator.Positive, [Expression(Level.Prefix)]) : Accept("*") ? new StarExpr() : Path(Term());
    }

    private Expr Path(Expr start)
    {
        while (_token.Is(".") || _token.Is("["))
        {
            if (Advance().Is("["))
            {
                start = new ElementExpr(start, Closed(Expression(), "]"));
            }
            else if (Accept("*"))
            {
                // In Couchbase Lite a.* is one column that holds all of a.
                break;
            }
            else
            {
                start = new MemberExpr(start, MemberName());
            }
        }

        return start;
    }

    private Expr Term() => _token.Kind switch
    {
        TokenKind.Number => Number(""),
        TokenKind.Text => new LiteralExpr(Value.Of(Advance().Text)),
        TokenKind.Parameter => new ParameterExpr(Advance().Text),
        _ when Accept("(") => Closed(Expression(), ")"),
        _ when Accept("[") => new ArrayExpr(Items("]")),
        _ when Accept("{") => Object(),
        _ when Accept("TRUE") => new LiteralExpr(Value.True),
        _ when Accept("FALSE") => new LiteralExpr(Value.False),
        _ when Accept("NULL") => new LiteralExpr(Value.Null),
        _ when Accept("MISSING") => new LiteralExpr(Value.Missing),
        _ when Accept("CASE") => Case(),
        _ when _token.Is("ANY") || _token.Is("EVERY") || (_token.Is("SOME") && (Following.IsName || Following.Is("AND"))) => Quantified(),
        TokenKind.Word when _token.IsName && Following.Is("(") => Call(),
        _ => new NameExpr(Name("an expression")),
    };

    private LiteralExpr Number(string sign)
    {
        var number = Value.ParseNumber(Encoding.UTF8.GetBytes(sign + _token.Text));
        _ = number.IsNumber ? Advance() : throw Expected("a number within the range of a double");
        return new LiteralExpr(number);
    }

    private Expr Call()
    {
        var name = Advance().Text.ToUpperInvariant();
        Advance();
        switch (name)
        {
            case "META":
                return Closed(new MetaExpr(_token.Is(")") ? null : CollectionName()), ")");
            case "MATCH" or "RANK":
                List<string> parts = [Name("the name of an index")];
                while (Accept("."))
                {
                    parts.Add(MemberName());
                }

                return Closed(new IndexCallExpr(name, parts.Count > 1 ? string.Join('.', parts[..^1]) : null, parts[^1], name == "MATCH" ? [After(",")] : []), ")");
            case "PREDICTION" when _token.IsName:
                return new CallExpr(name, [new LiteralExpr(Value.Of(Advance().Text)), After(","), .. Closed(Accept(",") ? List(Expression) : [], ")")]);
            case "COUNT" when Accept("*", ")"):
                return new CallExpr(name, []);
            default:
                var isDistinct = Accept("DISTINCT");
                return new CallExpr(name, Items(")")) { IsDistinct = isDistinct };
        }
    }

    private SubqueryExpr? Subquery()
    {
        if (!_token.Is("(") || !Following.Is("SELECT"))
        {
            return null;
        }

        Advance();
        _depth += SyntaxLimits.SubqueryDepth;
        var select = Closed(Select(), ")");
        _depth -= SyntaxLimits.SubqueryDepth;
        return new SubqueryExpr(select);
    }

    private ObjectExpr Object()
    {
        var members = Closed(_token.Is("}") ? [] : List(() => (Name: _token.Kind == TokenKind.Text ? Advance().Text : throw Expected("a member's name in quotes"), Value: After(":"))), "}");
        return new ObjectExpr([.. members.Select(member => member.Name)], [.. members.Select(member => member.Value)]);
    }

    private CaseExpr Case()
    {
        List<Expr> operands = _token.Is("WHEN") ? [] : [Expression()];
        var hasSubject = operands.Count > 0;
        do
        {
            operands.AddRange(After("WHEN"), After("THEN"));
        }
        while (_token.Is("WHEN"));
        return Closed(new CaseExpr(hasSubject, [.. operands, Clause("ELSE") ?? new LiteralExpr(Value.Null)]), "END");
    }

    private QuantifiedExpr Quantified()
    {
        var quantifier = Advance().Is("EVERY") ? Quantifier.Every : Accept("AND", "EVERY") ? Quantifier.AnyAndEvery : Quantifier.Any;
        return Closed(new QuantifiedExpr(quantifier, Name("the name of a variable"), After("IN"), After("SATISFIES")), "END");
    }

    private TextCollation Collation()
    {
        Advance();
        var isList = Accept("(");
        var (isUnicode, ignoresCase, ignoresAccents, locale) = (false, false, false, (string?)null);
        do
        {
            var word = _token.Kind == TokenKind.Word ? _token.Text.ToUpperInvariant() : "";
            _ = word switch
            {
                "UNICODE" or "NOUNICODE" => isUnicode = word == "UNICODE",
                "CASE" or "NOCASE" => ignoresCase = word == "NOCASE",
                "DIAC" or "NODIAC" => ignoresAccents = word == "NODIAC",
                _ => throw Expected("UNICODE, CASE or DIAC, with or without NO before it"),
            };
            Advance();
            locale = word == "UNICODE" && Accept(":") ? MemberName() : locale;
        }
        while (isList && !Accept(")"));
        return TextCollation.Of(isUnicode, ignoresCase, ignoresAccents, locale);
    }

    private Seq<Expr> Items(string end) => Closed(_token.Is(end) ? [] : List(Expression), end);

    private Expr After(string keyword, Level least = Level.Or)
    {
        Expect(keyword);
        return Expression(least);
    }

    private T Closed<T>(T content, string end)
    {
        Expect(end);
        return content;
    }
}
