namespace Replication.Querying;

/// <summary>Looks up the names in one SELECT, names its columns, and refuses what is out of place.</summary>
/// <param name="resolve">Finds a collection by the name that was written, or throws.</param>
/// <param name="aliases">Receives the name of each source of the whole query, at its slot.</param>
/// <param name="outer">The names around a subquery.</param>
internal sealed class Binder(Func<string, CollectionName> resolve, List<string> aliases, NameScope? outer = null)
{
    private readonly NameScope _scope = new(outer);

    public BoundSelect Bind(SelectStatement statement)
    {
        var sources = BindSources(statement.From);
        var (columns, results) = BindResults(statement.Results);
        return new BoundSelect(sources, columns, results)
        {
            IsDistinct = statement.IsDistinct,
            Where = BindScalar(statement.Where, "WHERE"),
            GroupBy = [.. statement.GroupBy.Select(key => Aggregate.Refuse(BindKey(key, results), "GROUP BY"))],
            Having = statement.Having is null ? null : Bind(statement.Having),
            OrderBy = [.. statement.OrderBy.Select(term => term with { Expr = BindKey(term.Expr, results) })],
            Limit = BindCount(statement.Limit, "LIMIT"),
            Offset = BindCount(statement.Offset, "OFFSET"),
        };
    }

    private static string? LastName(Expr expr) => (expr as MemberExpr)?.Name ?? (expr as NameExpr)?.Name;

    private Expr Bind(Expr expr) => new ExprBinder(_scope, select => new Binder(resolve, aliases, _scope).Bind(select)).Bind(expr);

    private Expr? BindScalar(Expr? expr, string clause) => expr is null ? null : Aggregate.Refuse(Bind(expr), clause);

    private Expr? BindCount(Expr? expr, string clause) => BindScalar(expr, clause) is not { } bound ? null
        : bound.Has(node => node is SlotRef) ? throw QueryErrors.Invalid($"{clause} cannot depend on a document.")
        : bound;

    /// <summary>A bare integer stands for the column with that number.</summary>
    private Expr BindKey(Expr key, Seq<Expr> results) => key is not LiteralExpr { Value: { Kind: ValueKind.Integer, Integer: var number } } ? Bind(key)
        : number >= 1 && number <= results.Count ? _scope.Repeat(results[(int)number - 1])
        : throw QueryErrors.Invalid($"There is no column {number} to sort or group by.");

    private Seq<BoundSource> BindSources(Seq<FromTerm> terms)
    {
        if (terms is [not CollectionTerm { On: null, IsOuter: false }, ..])
        {
            throw QueryErrors.Invalid($"FROM must begin with a collection.");
        }

        // All slots are taken first, so that those of a subquery in an ON come after them.
        var first = aliases.Count;
        aliases.AddRange(terms.Select(term => term.Alias ?? (term is UnnestTerm unnest ? LastName(unnest.Array) : ((CollectionTerm)term).Collection)
            ?? throw QueryErrors.Invalid($"UNNEST {Quoting.Plain(((UnnestTerm)term).Array.ToString())} needs an alias.")));
        if (aliases.Count > Limits.QuerySources)
        {
            throw QueryErrors.Invalid($"The query has more than {Limits.QuerySources} collections and unnests.");
        }

        List<BoundSource> sources = [];
        foreach (var term in terms)
        {
            var slot = first + sources.Count;
            if (term is CollectionTerm join)
            {
                var name = resolve(join.Collection);
                _scope.Declare(aliases[slot], new SourceRef(slot), term.Alias is null ? name : null);
                sources.Add(new BoundSource(slot, name, join.IsOuter) { On = BindScalar(join.On, "ON") });
            }
            else if (term is UnnestTerm unnest)
            {
                sources.Add(new BoundSource(slot, null, unnest.IsOuter) { Array = BindScalar(unnest.Array, "UNNEST") });
                _scope.Declare(aliases[slot], new SourceRef(slot, IsItem: true));
            }
        }

        return [.. sources];
    }

    private (Seq<string> Columns, Seq<Expr> Results) BindResults(Seq<ResultTerm> terms)
    {
        List<(string? Alias, string? Name, Expr Expr)> columns = [];
        foreach (var term in terms)
        {
            if (term is { Expr: StarExpr, Alias: null } && _scope.Sources.Any())
            {
                columns.AddRange(_scope.Sources.Select(source => ((string?)null, (string?)source.Title, (Expr)source.Ref)));
            }
            else
            {
                var bound = Bind(term.Expr);
                columns.Add((term.Alias, bound is MetaRef meta ? MetaRef.NameOf(meta.Field) : LastName(term.Expr), bound));
            }
        }

        if (columns.Count is 0 or > Limits.QueryColumns)
        {
            throw QueryErrors.Invalid($"A query has 1 to {Limits.QueryColumns} columns, and this has {columns.Count}.");
        }

        foreach (var (alias, _, expr) in columns)
        {
            _ = alias is null || _scope.Columns.TryAdd(alias, expr) ? 0 : throw QueryErrors.Invalid($"Two columns have the alias {Quoting.Quote(alias)}.");
        }

        var (taken, unnamed) = (_scope.Columns.Keys.ToHashSet(), 0);
        return ([.. columns.Select(column => column.Alias ?? Unique(column.Name ?? FormattableString.Invariant($"${++unnamed}")))], [.. columns.Select(column => column.Expr)]);

        string Unique(string name) => taken.Add(name) ? name : Enumerable.Range(2, Limits.QueryColumns).Select(number => FormattableString.Invariant($"{name} #{number}")).First(taken.Add);
    }
}
