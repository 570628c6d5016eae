namespace Replication.Querying;

/// <summary>Reads SQL++ by recursive descent, looking one token ahead and counting its own depth. This part has the clauses.</summary>
internal sealed partial class SqlParser
{
    private readonly string _text;
    private readonly Lexer _lexer;
    private readonly bool _isOfServer;
    private Token _token;
    private Token _passed;
    private Token? _following;
    private int _depth;

    private SqlParser(string text, bool isOfServer = false)
    {
        if (text.Length > Limits.QueryLength)
        {
            throw QueryErrors.Invalid($"The query has {text.Length} characters, and the limit is {Limits.QueryLength}. Pass large values as parameters.");
        }

        (_text, _lexer, _isOfServer) = (text, new Lexer(text, isOfServer), isOfServer);
        _token = _lexer.Next();
    }

    private Token Following => _following ??= _lexer.Next();

    /// <exception cref="ReplicationException">The text is not a query, or is beyond the limits.</exception>
    public static SelectStatement ParseQuery(string text)
    {
        var parser = new SqlParser(text);
        var statement = parser.Select();
        parser.Accept(";");
        parser.ExpectEnd("the end of the query");
        return SyntaxLimits.Checked(statement);
    }

    /// <summary>Reads one or more expressions with commas between them.</summary>
    public static Seq<Expr> ParseExpressions(string text)
    {
        var parser = new SqlParser(text);
        var list = parser.List(() => SyntaxLimits.Checked(parser.Expression()));
        parser.ExpectEnd("an operator, a comma or the end");
        return list;
    }

    public static Expr ParseExpression(string text)
    {
        var parser = new SqlParser(text);
        var expr = parser.Expression();
        parser.ExpectEnd("an operator or the end");
        return SyntaxLimits.Checked(expr);
    }

    /// <summary>Reads a path through nested arrays, such as <c>contacts[].phones</c>, as the path to each array from an item of the one before.</summary>
    public static Seq<Expr> ParseArrayPath(string text)
    {
        var parser = new SqlParser(text);
        List<Expr> levels = [];
        Expr? path = new NameExpr(parser.MemberName());
        while (parser._token.Kind != TokenKind.End)
        {
            if (parser.Accept("."))
            {
                path = path is null ? new NameExpr(parser.MemberName()) : new MemberExpr(path, parser.MemberName());
                continue;
            }

            parser.Expect("[");
            path ??= new StarExpr();
            if (parser._token.Is("]"))
            {
                levels.Add(path);
                path = null;
            }
            else
            {
                path = new ElementExpr(path, parser.Expression());
            }

            parser.Expect("]");
        }

        levels.AddRange(path is null ? [] : [path]);
        return levels.Count <= Limits.QuerySources ? [.. levels.Select(SyntaxLimits.Checked)] : throw QueryErrors.Invalid($"The path has more than {Limits.QuerySources} arrays.");
    }

    private SelectStatement Select()
    {
        Expect("SELECT");
        var isDistinct = Accept("DISTINCT");
        if (!isDistinct && _token.Is("ALL") && (Following.IsName || Following.Is("*") || Following.Is("(") || Following.Kind is TokenKind.Number or TokenKind.Text or TokenKind.Parameter))
        {
            Advance();
        }

        Expr? keys = null;
        var statement = new SelectStatement(_isOfServer ? ServerResults() : List(() => new ResultTerm(Expression(), Alias())))
        {
            IsDistinct = isDistinct,
            From = Accept("FROM") ? From(out keys) : [],
            Where = Where(keys),
            GroupBy = Accept("GROUP", "BY") ? List(Expression) : [],
            Having = Clause("HAVING"),
            OrderBy = Accept("ORDER", "BY") ? List(() => new SortTerm(Expression(), !Accept("ASC") && Accept("DESC"))) : [],
            Limit = Clause("LIMIT"),
            Offset = Clause("OFFSET"),
        };
        return statement.Limit is null ? statement with { Limit = Clause("LIMIT") } : statement;
    }

    private Seq<FromTerm> From(out Expr? keys)
    {
        List<FromTerm> terms = [Collection()];
        keys = UseKeys(terms[0]);
        while (true)
        {
            var (isOuter, isCross) = (_token.Is("LEFT"), _token.Is("CROSS"));
            var hasKind = Accept("LEFT") || Accept("CROSS") || Accept("INNER");
            _ = isOuter && Accept("OUTER");
            if (!isCross && Accept("UNNEST"))
            {
                terms.Add(new UnnestTerm(Expression(), Alias(), isOuter));
            }
            else if (hasKind || _token.Is("JOIN"))
            {
                Expect("JOIN");
                terms.Add(Collection() with { On = isCross ? null : Clause("ON") ?? throw Expected("ON"), IsOuter = isOuter });
            }
            else
            {
                return [.. terms];
            }
        }
    }

    private CollectionTerm Collection() => _isOfServer ? Keyspace() : new(CollectionName(), Alias());

    private string CollectionName()
    {
        var name = Name("the name of a collection");
        return Accept(".") ? $"{name}.{MemberName()}" : name;
    }

    private string? Alias() => Accept("AS") || (_token.IsName && !IsServerKeyword) ? Name("an alias") : null;

    private Expr? Clause(string keyword) => Accept(keyword) ? Expression() : null;

    private Seq<T> List<T>(Func<T> item)
    {
        List<T> items = [item()];
        while (Accept(","))
        {
            items.Add(item());
        }

        return [.. items];
    }

    private string Name(string what) => _token.IsName ? Advance().Text : throw Expected(what, mayBeName: true);

    /// <summary>After a dot a reserved word can only be a name.</summary>
    private string MemberName() => _token.Kind is TokenKind.Word or TokenKind.QuotedName ? Advance().Text : throw Expected("a name");

    private Token Advance()
    {
        (_passed, _token, _following) = (_token, Following, null);
        return _passed;
    }

    /// <summary>Passes the first token if it is there, and then requires the second.</summary>
    private bool Accept(string text, string? then = null)
    {
        if (!_token.Is(text))
        {
            return false;
        }

        Advance();
        if (then is not null)
        {
            Expect(then);
        }

        return true;
    }

    private void Expect(string text) => _ = _token.Is(text) ? Advance() : throw Expected(char.IsLetter(text[0]) ? text : $"'{text}'");

    private void ExpectEnd(string what) => _ = _token.Kind == TokenKind.End ? 0 : throw Expected(what);

    private ReplicationException Expected(string what, bool mayBeName = false)
    {
        var found = _token.Kind switch
        {
            TokenKind.End => "the end",
            TokenKind.Text => "a string",
            TokenKind.Parameter => "a parameter",
            TokenKind.Word when mayBeName => $"the reserved word {_token.Text}, which as a name needs `backticks`",
            _ => Quoting.Quote(_token.Text),
        };
        return QueryErrors.At(_text, _token.Start, $"expected {what}, and found {found}");
    }
}
