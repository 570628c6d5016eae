namespace Replication.Querying;

/// <summary>All that decides an index's rows, as it is stored. Equal definitions give equal rows.</summary>
/// <param name="Kind">The name by which <see cref="Indexer.Of"/> finds its code.</param>
/// <param name="Expressions">In SQL++, as <see cref="SqlText"/> spells them.</param>
/// <param name="Where">The condition of a partial index, spelt in the same way.</param>
/// <param name="Options">Whatever else its kind needs, in that kind's own spelling.</param>
internal sealed record IndexDefinition(string Kind, Seq<string> Expressions, string? Where = null, string Options = "")
{
    /// <exception cref="ReplicationException">The index could not be kept as defined.</exception>
    public static IndexDefinition Of(string kind, IEnumerable<Expr> expressions, Expr? where = null, string options = "")
    {
        var definition = new IndexDefinition(kind, [.. expressions.Select(Spell)], where is null ? null : Spell(where), options);
        Indexer.Of(definition);
        return definition;
    }

    private static string Spell(Expr expr) => SqlText.Of(PredictionCalls.AllNormalized(SyntaxLimits.Checked(expr)));
}

/// <summary>An index of a collection. The number keys its rows, and is never used again.</summary>
internal sealed record StoredIndex(int Number, string Name, IndexDefinition Definition)
{
    /// <summary>Whether every document is in it. Until then writes keep it up, and nothing else sees it.</summary>
    public bool IsComplete { get; init; }

    /// <summary>Whether a schema made it, so that it goes when the schema leaves it out.</summary>
    public bool IsDeclared { get; init; }
}
