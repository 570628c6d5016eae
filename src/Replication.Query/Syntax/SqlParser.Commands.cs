namespace Replication.Querying;

/// <summary>What the server's dialect adds: keyspaces, <c>RAW</c>, <c>USE KEYS</c>, and the statements that change something.</summary>
internal sealed partial class SqlParser
{
    public const string PrimaryIndex = "#primary";

    private static readonly string[] ServerKeywords = ["SET", "UNSET", "USE", "VALUES", "RETURNING", "WITH"];

    private static readonly string[] AbsentStatements =
        ["PREPARE", "EXECUTE", "MERGE", "BEGIN", "START", "COMMIT", "ROLLBACK", "SAVEPOINT", "GRANT", "REVOKE", "ALTER", "INFER", "ADVISE", "CONNECT", "DISCONNECT", "WITH"];

    private readonly List<string> _keyspaces = [];

    private bool IsServerKeyword => _isOfServer && Array.Exists(ServerKeywords, _token.Is);

    /// <exception cref="ReplicationException">The text is not a statement, or is beyond the limits.</exception>
    public static ServerCommand ParseCommand(string text)
    {
        var parser = new SqlParser(text, isOfServer: true);
        var command = parser.Command();
        if (command is not AbsentCommand)
        {
            parser.Accept(";");
            parser.ExpectEnd("the end of the statement");
        }

        return command with { Reads = [.. parser._keyspaces.Distinct()] };
    }

    private ServerCommand Command() =>
        _token.Is("SELECT") || _token.Is("EXPLAIN") ? new SelectCommand(IsExplained: Accept("EXPLAIN"), Select: SyntaxLimits.Checked(Select()))
        : _token.Is("INSERT") || _token.Is("UPSERT") ? Insert(isUpsert: Advance().Is("UPSERT"))
        : Accept("UPDATE") ? Update(isDelete: false)
        : Accept("DELETE", "FROM") ? Update(isDelete: true)
        : Accept("CREATE") ? IsOfIndex() ? CreateIndex() : new AbsentCommand($"CREATE {_token.Text}")
        : Accept("DROP") ? IsOfIndex() ? DropIndex() : new AbsentCommand($"DROP {_token.Text}")
        : Accept("BUILD", "INDEX") ? new BuildIndexCommand(TargetAfter("ON"), Bracketed(() => _token.Kind == TokenKind.Text ? Advance().Text : MemberName()))
        : Array.Find(AbsentStatements, _token.Is) is { } word ? new AbsentCommand(word)
        : throw Expected("SELECT, INSERT, UPSERT, UPDATE, DELETE or a statement about an index");

    /// <summary>Its last part is its alias, unless it has one.</summary>
    private CollectionTerm Keyspace()
    {
        if (_token.Is("default") && Following.Is(":"))
        {
            Accept("default", ":");
        }

        List<string> parts = [Name("the name of a keyspace")];
        while (Accept("."))
        {
            parts.Add(MemberName());
        }

        _keyspaces.Add(string.Join('.', parts));
        return new CollectionTerm(_keyspaces[^1], Alias() ?? parts[^1]);
    }

    private CollectionTerm TargetAfter(string? keyword)
    {
        _ = keyword is null || Accept(keyword) ? 0 : throw Expected(keyword);
        var target = Keyspace();
        _keyspaces.RemoveAt(_keyspaces.Count - 1);
        return target;
    }

    /// <summary>Gives the condition that stands for it. The keys are one id or an array of them.</summary>
    private OperatorExpr? UseKeys(FromTerm source)
    {
        if (!_isOfServer || !Accept("USE"))
        {
            return null;
        }

        Accept("PRIMARY");
        var keys = After("KEYS");
        var list = keys is ArrayExpr ? keys : new CaseExpr(HasSubject: false, [Exprs.Call("ISARRAY", keys), keys, new ArrayExpr([keys])]);
        return Exprs.Op(Operator.In, new MemberExpr(new MetaExpr(source.Alias), "id"), list);
    }

    private Expr? Where(Expr? keys) => Clause("WHERE") is { } condition ? Exprs.Chain(Operator.And, keys, condition) : keys;

    private Seq<ResultTerm> ServerResults()
    {
        // As a property, such a word is followed by an operator or a keyword.
        var beginsTerm = Following.IsName || Following.Kind is TokenKind.Number or TokenKind.Text or TokenKind.Parameter || Array.Exists(["(", "{", "[", "CASE", "TRUE", "FALSE", "NULL"], Following.Is);
        if (_token.Is("RAW") ? beginsTerm : (_token.Is("VALUE") || _token.Is("ELEMENT")) && beginsTerm && !Following.Is("["))
        {
            Advance();
            return [new ResultTerm(Expression(), ServerCommand.RawColumn)];
        }

        return List(() => Expression() is var expr && _passed.Is("*") && expr is not StarExpr
            ? new ResultTerm(expr, FormattableString.Invariant($"{ServerCommand.SpreadColumn}{_passed.Start}"))
            : new ResultTerm(expr, Alias()));
    }

    private Seq<T> Bracketed<T>(Func<T> item)
    {
        Expect("(");
        return Closed(List(item), ")");
    }

    private Seq<ResultTerm> Returning() => Accept("RETURNING") ? ServerResults() : [];

    private InsertCommand Insert(bool isUpsert)
    {
        var target = TargetAfter("INTO");
        Expr? key = null, value = null, options = null;
        if (Accept("("))
        {
            Accept("PRIMARY");
            key = Column("KEY");
            value = _token.Is(",") && Following.Is("VALUE") && Accept(",") ? Column("VALUE") : null;
            options = Accept(",") ? Column("OPTIONS") : null;
            Expect(")");
        }

        if (key is null && _token.Is("VALUES"))
        {
            return new InsertCommand(target, isUpsert, List(Values), null) { Returning = Returning() };
        }

        var row = new InsertRow(key ?? throw Expected("VALUES, or an expression after KEY and then SELECT"), value ?? new StarExpr(), options ?? Exprs.Missing);
        return new InsertCommand(target, isUpsert, [row], Select()) { Returning = Returning() };

        Expr? Column(string word) => Accept(word) ? (_token.Is(",") || _token.Is(")") ? null : Expression()) : throw Expected(word);
    }

    private InsertRow Values()
    {
        Accept("VALUES");
        return Closed(new InsertRow(After("("), After(","), Accept(",") ? Expression() : Exprs.Missing), ")");
    }

    private UpdateCommand Update(bool isDelete)
    {
        var target = TargetAfter(null);
        var keys = UseKeys(target);
        Seq<Assignment> assignments = isDelete ? [] :
        [
            .. Accept("SET") ? List(() => new Assignment(Steps(target), After("="))) : [],
            .. Accept("UNSET") ? List(() => new Assignment(Steps(target), Exprs.Missing)) : [],
        ];
        return isDelete || assignments.Count > 0 ? new UpdateCommand(target, assignments, Where(keys), Clause("LIMIT")) { Returning = Returning() } : throw Expected("SET or UNSET");
    }

    private Seq<Expr> Steps(CollectionTerm target)
    {
        var (start, steps) = (_token.Start, new List<Expr>());
        var path = SyntaxLimits.Checked(Path(Term()));
        if (path is MemberExpr { Target: MetaExpr, Name: "expiration" })
        {
            return [];
        }

        for (; path is MemberExpr or ElementExpr; path = path.Operands[0])
        {
            steps.Insert(0, path is MemberExpr member ? Exprs.Of(member.Name) : path.Operands[1]);
        }

        return path is not NameExpr { Name: var first } || (first == target.Alias && steps.Count == 0) || _passed.Is("*")
            ? throw QueryErrors.At(_text, start, "expected the path of a property, or META().expiration")
            : first == target.Alias ? [.. steps] : [Exprs.Of(first), .. steps];
    }

    private bool IsOfIndex() => _token.Is("INDEX") || _token.Is("PRIMARY");

    private bool Conditional(bool isNegated) => Accept("IF", isNegated ? "NOT" : null) && (Accept("EXISTS") ? true : throw Expected("EXISTS"));

    /// <summary>Reads up to the keyspace. <c>IF [NOT] EXISTS</c> may come before the name or after it.</summary>
    private (bool IsPrimary, string Name, bool IfNeeded, CollectionTerm Target) IndexHead(bool isCreation)
    {
        var isPrimary = Accept("PRIMARY");
        Expect("INDEX");
        var ifNeeded = Conditional(isCreation);
        var name = isPrimary && _token.Is("ON") ? PrimaryIndex : Name("the name of an index");
        return (isPrimary, name, Conditional(isCreation) || ifNeeded, TargetAfter("ON"));
    }

    private CreateIndexCommand CreateIndex()
    {
        var (isPrimary, name, ifNeeded, target) = IndexHead(isCreation: true);

        // An index is read in either direction.
        var keys = isPrimary ? [] : Bracketed(() => new SortTerm(SyntaxLimits.Checked(Expression()), !Accept("ASC") && Accept("DESC")));
        var where = isPrimary ? null : Clause("WHERE");
        Accept("USING", "GSI");
        var start = _token.Start;
        var isDeferred = Clause("WITH") switch
        {
            null or ObjectExpr { Names.Count: 0 } => false,
            ObjectExpr { Names: ["defer_build"], Operands: [LiteralExpr { Value: { IsBoolean: true, IsTrue: var defers } }] } => defers,
            _ => throw QueryErrors.At(_text, start, "expected WITH to have only \"defer_build\", as true or false"),
        };
        return new CreateIndexCommand(target, name, [.. keys.Select(key => key.Expr)], where is null ? null : SyntaxLimits.Checked(where), isDeferred, ifNeeded);
    }

    private DropIndexCommand DropIndex()
    {
        var (_, name, ifNeeded, target) = IndexHead(isCreation: false);
        Accept("USING", "GSI");
        return new DropIndexCommand(target, name, ifNeeded);
    }
}
