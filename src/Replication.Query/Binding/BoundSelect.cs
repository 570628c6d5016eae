namespace Replication.Querying;

/// <summary>A query whose names have been looked up. Its trees have references in place of names, stars, metadata and subqueries.</summary>
internal sealed record BoundSelect(Seq<BoundSource> Sources, Seq<string> Columns, Seq<Expr> Results)
{
    public bool IsDistinct { get; init; }

    public Expr? Where { get; init; }

    public Seq<Expr> GroupBy { get; init; }

    public Expr? Having { get; init; }

    public Seq<SortTerm> OrderBy { get; init; }

    public Expr? Limit { get; init; }

    public Expr? Offset { get; init; }

    /// <summary>What is worked out once for each row of the result.</summary>
    public IEnumerable<Expr> Outputs => Results.Concat(OrderBy.Select(term => term.Expr)).Append(Having).OfType<Expr>();

    public IEnumerable<Expr> Conditions => Sources.Select(source => source.On).Append(Where).OfType<Expr>();

    public IEnumerable<Expr> Expressions => Sources.Select(source => source.Array).Append(Limit).Append(Offset).OfType<Expr>().Concat(Conditions).Concat(GroupBy).Concat(Outputs);

    public bool IsGrouped => GroupBy.Count > 0 || Having is not null || Outputs.Any(output => output.Has(Aggregate.Is));

    /// <summary>This query and all within it.</summary>
    public IEnumerable<BoundSelect> WithSubqueries() =>
        Expressions.SelectMany(expr => expr.Walk()).OfType<SubqueryRef>().Distinct().SelectMany(subquery => subquery.Select.WithSubqueries()).Prepend(this);
}

/// <summary>A collection, or else the items of an array.</summary>
/// <param name="Slot">Its number in the whole query. Those that it can refer to have lower ones.</param>
/// <param name="Collection">Null for an unnest.</param>
/// <param name="IsOuter">Whether it gives one absent row where it has none.</param>
internal sealed record BoundSource(int Slot, CollectionName? Collection, bool IsOuter)
{
    public Expr? Array { get; init; }

    public Expr? On { get; init; }
}

/// <summary>A node that reads the current row of a source.</summary>
internal abstract record SlotRef(int Slot, Seq<Expr> Operands) : Expr(Operands);

/// <summary>A collection's document, or an unnested item.</summary>
internal sealed record SourceRef(int Slot, bool IsItem = false) : SlotRef(Slot, []);

internal sealed record MetaRef(int Slot, MetaField Field) : SlotRef(Slot, [])
{
    private static readonly string[] Names = ["id", "sequence", "revisionID", "deleted", "expiration", "cas"];

    /// <summary>The members of <c>META()</c>.</summary>
    public static IEnumerable<MetaField> Listed => Enum.GetValues<MetaField>().Where(each => each != MetaField.Cas);

    public static string NameOf(MetaField field) => Names[(int)field];

    public static MetaField? Find(string name) => Array.FindIndex(Names, each => each.Equals(name, StringComparison.OrdinalIgnoreCase)) is >= 0 and var found ? (MetaField)found : null;
}

internal sealed record IndexCallRef(string Name, int Slot, string Index, Seq<Expr> Operands) : SlotRef(Slot, Operands);

/// <summary>The variable of the innermost ANY or EVERY that has its name.</summary>
internal sealed record VariableRef(string Name) : Expr([]);

/// <param name="Select">The query.</param>
/// <param name="Operands">What it reads of the queries around it.</param>
internal sealed record SubqueryRef(BoundSelect Select, Seq<Expr> Operands) : Expr(Operands)
{
    /// <summary>Each has sources of its own, so there is no use in comparing their trees.</summary>
    public bool Equals(SubqueryRef? other) => ReferenceEquals(Select, other?.Select);

    public override int GetHashCode() => System.Runtime.CompilerServices.RuntimeHelpers.GetHashCode(Select);
}

internal enum MetaField
{
    Id,
    Sequence,
    RevisionId,
    Deleted,
    Expiration,

    /// <summary>It must be asked for by name, as Couchbase Lite's <c>META()</c> does not have it.</summary>
    Cas,
}
