namespace Replication.Querying;

/// <summary>The names that an expression of one SELECT can use.</summary>
internal sealed class NameScope(NameScope? outer)
{
    private readonly List<(string Alias, SourceRef Ref, CollectionName? Unaliased)> _sources = [];
    private int _repeated;

    /// <summary>The columns that have an alias, once all have been bound.</summary>
    public Dictionary<string, Expr> Columns { get; } = [];

    /// <summary>The variables of the quantifiers being bound.</summary>
    public Stack<string> Variables { get; } = [];

    /// <summary>Each source with the name of its column in <c>SELECT *</c>.</summary>
    public IEnumerable<(string Title, SourceRef Ref)> Sources => _sources.Select(source => (source.Unaliased is null ? source.Alias : source.Alias.Split('.')[^1], source.Ref));

    public void Declare(string alias, SourceRef source, CollectionName? unaliased = null)
    {
        if (_sources.Exists(other => other.Alias == alias))
        {
            throw QueryErrors.Invalid($"Two sources have the name {Quoting.Quote(alias)}. Give each an alias of its own.");
        }

        _sources.Add((alias, source, unaliased));
    }

    /// <summary>A source that has no alias also answers to its collection's name, with or without the scope.</summary>
    public SourceRef? FindSource(string name) =>
        _sources.Find(source => source.Alias == name).Ref
        ?? _sources.FindAll(source => source.Unaliased is { } collection && (collection.Name == name || collection.ToString() == name)) switch
        {
            [] => outer?.FindSource(name),
            [var only] => only.Ref,
            _ => throw QueryErrors.Invalid($"{Quoting.Quote(name)} could be more than one of the collections. Give them aliases."),
        };

    public VariableRef? FindVariable(string name) => Variables.Contains(name) ? new VariableRef(name) : outer?.FindVariable(name);

    /// <summary>The source of whatever names none.</summary>
    public SourceRef Implied(string what) => _sources.FindAll(source => !source.Ref.IsItem || _sources.Count == 1) switch
    {
        [] => outer?.Implied(what) ?? throw QueryErrors.Invalid($"{what} needs a FROM."),
        [var only] => only.Ref,
        var several => throw QueryErrors.Invalid($"In a join, {what} must name its source: one of {string.Join(", ", several.Select(source => Quoting.Quote(source.Alias)))}."),
    };

    /// <summary>Gives a column's expression for use in another clause, and counts it against the limit once more.</summary>
    public Expr Repeat(Expr column)
    {
        Count(SizeOf(column));
        return column;
    }

    private static int SizeOf(Expr expr) => expr.Walk().Sum(node => node is SubqueryRef subquery ? subquery.Select.Expressions.Sum(SizeOf) : 1);

    private void Count(int terms)
    {
        outer?.Count(terms);
        _ = (_repeated += terms) <= Limits.QueryTerms ? 0 : throw QueryErrors.TooLarge();
    }
}
