using System.Linq.Expressions;
using Replication.Querying;

namespace Replication.Linq;

/// <summary>One SELECT, as LINQ's operators add to it. It has no subquery in FROM, so an operator that would need one is refused.</summary>
internal sealed class Selection(CollectionTerm source, Expression element)
{
    private long _skip;
    private long? _take;
    private Expr _having = Exprs.True;

    /// <summary>Where the next <c>ThenBy</c> goes. The keys of an earlier <c>OrderBy</c> follow, as they only settle ties.</summary>
    private int _thenAt;

    /// <summary>What each row is.</summary>
    public Expression Element { get; set; } = element;

    public List<FromTerm> From { get; } = [source];

    public Expr Where { get; private set; } = Exprs.True;

    public List<SortTerm> Order { get; } = [];

    /// <summary>The operator that made groups of the rows, if any has.</summary>
    public string? GroupedBy { get; private set; }

    public bool IsPaged => _skip > 0 || _take is not null;

    private Seq<Expr> Keys { get; set; }

    /// <summary>Adds a condition on the sources' own rows.</summary>
    public void Require(Expr condition) => Where = Logic.And(Where, condition);

    public void Filter(MethodCallExpression call, Expr condition)
    {
        if (condition == Exprs.True)
        {
            return;
        }

        RequireUnpaged(call);

        // What holds of a distinct element holds of every row that gave it, and an index can only serve WHERE.
        (Where, _having) = GroupedBy is null or "Distinct" ? (Logic.And(Where, condition), _having) : (Where, Logic.And(_having, condition));
    }

    public void Sort(MethodCallExpression call, IEnumerable<Operand> values, bool isDescending, bool isFirst)
    {
        RequireUnpaged(call);
        List<SortTerm> terms = [.. values.SelectMany(value => value.SortKeys).Where(key => key.Raw is not LiteralExpr).Select(key => new SortTerm(key.Whole, isDescending))];
        Order.InsertRange(_thenAt = isFirst ? 0 : _thenAt, terms);
        _thenAt += terms.Count;
    }

    public void Reverse(MethodCallExpression call)
    {
        RequireUnpaged(call);
        _ = Order.Count > 0 ? 0 : throw Refusals.Of(call, "rows have no order until OrderBy gives them one");
        for (var i = 0; i < Order.Count; i++)
        {
            Order[i] = Order[i] with { IsDescending = !Order[i].IsDescending };
        }
    }

    /// <summary>Makes a group of the rows that have equal keys. What else is read of a group comes from its first row.</summary>
    public void Group(MethodCallExpression call, List<Operand> keys)
    {
        RequirePlain(call);
        var sortable = Order.Count == 0 ? [] : keys.Where(key => key.Model is null && key.Codec.Spelling != Spelling.Opaque).SelectMany(key => key.SortKeys).Select(key => SyntaxLimits.Checked(key.Whole)).ToList();
        if (!Order.TrueForAll(term => sortable.Contains(SyntaxLimits.Checked(term.Expr)) || keys.Exists(key => key.Model is not null && IsOnlyOf(term.Expr, key.Raw))))
        {
            throw Refusals.Of(call, "the rows are sorted by something that is not in its key. Sort after it");
        }

        (GroupedBy, Keys) = (call.Method.Name, [.. keys.Select(key => key.Identity.Whole).Where(key => key is not LiteralExpr).DefaultIfEmpty(Exprs.True)]);
    }

    public void Skip(long count) => (_skip, _take) = (_skip + Math.Max(count, 0), _take is { } take ? Math.Max(take - Math.Max(count, 0), 0) : null);

    public void Take(long count) => _take = Math.Min(_take ?? long.MaxValue, Math.Max(count, 0));

    public void RequireUnpaged(MethodCallExpression call) => _ = IsPaged ? throw Refusals.Of(call, "it comes after Skip or Take") : 0;

    /// <summary>Requires that each row is still one of the sources' own.</summary>
    public void RequirePlain(MethodCallExpression call)
    {
        RequireUnpaged(call);
        _ = GroupedBy is null ? 0 : throw Refusals.Of(call, $"it comes after {GroupedBy}");
    }

    public SelectStatement Statement(IEnumerable<Expr> columns) => new([.. columns.DefaultIfEmpty(Exprs.True).Select(column => new ResultTerm(column))])
    {
        From = [.. From],
        Where = Where == Exprs.True ? null : Where,
        GroupBy = Keys,
        Having = _having == Exprs.True ? null : _having,
        OrderBy = [.. Order],
        Limit = _take is { } take ? Exprs.Of(take) : null,
        Offset = _skip > 0 ? Exprs.Of(_skip) : null,
    };

    private static bool IsOnlyOf(Expr expr, Expr source) => !expr.Has(node => node switch
    {
        NameExpr name => name != source && !name.Name.Contains('$', StringComparison.Ordinal),
        MetaExpr meta => new NameExpr(meta.Source!) != source,
        _ => node is SubqueryExpr,
    });
}
