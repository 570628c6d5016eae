namespace Replication.Querying;

/// <summary>A node of the syntax tree that every form of query becomes. Equal trees mean the same.</summary>
/// <param name="Operands">The nodes directly below it.</param>
internal abstract record Expr(Seq<Expr> Operands)
{
    public Expr Map(Func<Expr, Expr> change) => Operands.Count == 0 ? this : this with { Operands = [.. Operands.Select(change)] };

    /// <summary>Whether the test holds for this node or any below it.</summary>
    public bool Has(Func<Expr, bool> test) => test(this) || Operands.Any(operand => operand.Has(test));

    /// <summary>This node and all below it.</summary>
    public IEnumerable<Expr> Walk()
    {
        var waiting = new Stack<Expr>([this]);
        while (waiting.TryPop(out var next))
        {
            yield return next;
            for (var i = next.Operands.Count - 1; i >= 0; i--)
            {
                waiting.Push(next.Operands[i]);
            }
        }
    }

    public sealed override string ToString() => SqlText.Of(this);
}

internal sealed record LiteralExpr(Value Value) : Expr([])
{
    /// <summary>The app's blobs that the value names, whose content a model may read.</summary>
    public Seq<object> Held { get; init; }
}

internal sealed record ParameterExpr(string Name) : Expr([]);

/// <summary>The start of a path: a variable, a source, a column's alias or a property, whichever is found first.</summary>
internal sealed record NameExpr(string Name) : Expr([]);

/// <summary>A bare <c>*</c>: the document of the only collection. A member of it is always a property, whatever else has that name.</summary>
internal sealed record StarExpr() : Expr([]);

/// <summary>The metadata of a source's document, as an object.</summary>
internal sealed record MetaExpr(string? Source) : Expr([]);

internal sealed record MemberExpr : Expr
{
    public MemberExpr(Expr target, string name)
        : base([target]) => Name = name;

    public string Name { get; }

    public Expr Target => Operands[0];
}

/// <summary>An item of an array, counted from the end if negative; or, for a string, a member of an object.</summary>
internal sealed record ElementExpr : Expr
{
    public ElementExpr(Expr target, Expr index)
        : base([target, index])
    {
    }
}

internal sealed record ArrayExpr(Seq<Expr> Operands) : Expr(Operands)
{
    /// <summary>Set by binding on a list after IN that may have an item which is MISSING. An array would make that NULL.</summary>
    public bool KeepsMissing { get; init; }
}

internal sealed record ObjectExpr(Seq<string> Names, Seq<Expr> Operands) : Expr(Operands);

/// <summary>An operator. Those that are negated in SQL++, such as <c>NOT IN</c>, are a <see cref="Operator.Not"/> around the plain one.</summary>
internal sealed record OperatorExpr(Operator Operator, Seq<Expr> Operands) : Expr(Operands)
{
    /// <summary>Set by binding, from the <see cref="CollateExpr"/> around it.</summary>
    public TextCollation Collation { get; init; } = TextCollation.Binary;
}

/// <summary>A function or an aggregate, whose name may be in any case. <c>COUNT(*)</c> has no operand.</summary>
internal sealed record CallExpr(string Name, Seq<Expr> Operands) : Expr(Operands)
{
    public bool IsDistinct { get; init; }

    /// <inheritdoc cref="OperatorExpr.Collation"/>
    public TextCollation Collation { get; init; } = TextCollation.Binary;
}

/// <summary>A function whose first argument names an index, as <c>MATCH</c> and <c>RANK</c> do. The operands are its other arguments.</summary>
internal sealed record IndexCallExpr(string Name, string? Source, string Index, Seq<Expr> Operands) : Expr(Operands);

/// <summary>Its operands are the subject if it has one, then each WHEN with its THEN, and last the ELSE, which is NULL if none was written.</summary>
internal sealed record CaseExpr(bool HasSubject, Seq<Expr> Operands) : Expr(Operands);

internal sealed record QuantifiedExpr : Expr
{
    public QuantifiedExpr(Quantifier quantifier, string variable, Expr array, Expr condition)
        : base([array, condition]) => (Quantifier, Variable) = (quantifier, variable);

    public Quantifier Quantifier { get; }

    public string Variable { get; }

    public Expr Array => Operands[0];

    public Expr Condition => Operands[1];
}

/// <summary>Sets the collation of every comparison within it, and that by which it is sorted, grouped or indexed.</summary>
internal sealed record CollateExpr : Expr
{
    public CollateExpr(Expr target, TextCollation collation)
        : base([target]) => Collation = collation;

    public TextCollation Collation { get; }

    /// <summary>An expression without the collation that is put on all of it, and that collation.</summary>
    public static (Expr Expr, TextCollation Collation) Split(Expr expr) => expr is CollateExpr collate ? (collate.Operands[0], collate.Collation) : (expr, TextCollation.Binary);
}

/// <summary>A query within <c>EXISTS</c> or after <c>IN</c>.</summary>
internal sealed record SubqueryExpr(SelectStatement Select) : Expr([]);

internal enum Quantifier
{
    Any,
    Every,
    AnyAndEvery,
}

internal enum Operator
{
    /// <summary>Two or more operands, as for <see cref="And"/> and <see cref="Concat"/>.</summary>
    Or,
    And,
    Not,
    Equal,
    NotEqual,

    /// <summary>Equality in which NULL and MISSING are ordinary values.</summary>
    Is,
    IsNull,
    IsMissing,
    IsValued,
    Like,
    Between,

    /// <summary>A value, and an array or a subquery.</summary>
    In,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Concat,
    Negate,
    Positive,
    Exists,
}
