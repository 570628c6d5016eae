namespace Replication.Querying;

/// <summary>What a query reads of one collection. A write that changes none of it, and neither adds nor removes a document, cannot change the rows' values.</summary>
/// <param name="Name">The collection.</param>
/// <param name="Paths">The properties, each as the names that lead to it, with all that is within them. An empty path is the whole body.</param>
/// <param name="Metadata">The parts of <c>META()</c>.</param>
internal sealed record CollectionReads(CollectionName Name, IReadOnlySet<Seq<string>> Paths, IReadOnlySet<MetaField> Metadata)
{
    public static CollectionReads[] Of(BoundSelect query)
    {
        var selects = query.WithSubqueries().ToList();
        var reads = selects.SelectMany(select => select.Expressions).SelectMany(expr => Leaves(expr, [])).ToLookup(read => read.Ref.Slot);
        return
        [
            .. from source in selects.SelectMany(each => each.Sources)
               where source.Collection is not null
               group reads[source.Slot] by source.Collection.GetValueOrDefault() into collection
               let all = collection.SelectMany(some => some)
               select new CollectionReads(
                   collection.Key,
                   all.Where(read => read.Ref is not MetaRef).Select(read => read.Ref is SourceRef ? read.Path : []).ToHashSet(),
                   all.Select(read => read.Ref).OfType<MetaRef>().Select(meta => meta.Field).ToHashSet()),
        ];
    }

    private static IEnumerable<(SlotRef Ref, Seq<string> Path)> Leaves(Expr expr, Seq<string> path) => expr switch
    {
        MemberExpr member => Leaves(member.Target, [member.Name, .. path]),
        SubqueryRef => [],
        _ => expr.Operands.SelectMany(operand => Leaves(operand, [])).Concat(expr is SlotRef read ? [(read, path)] : []),
    };
}
