namespace Replication.Querying;

/// <summary>Tells from a document before and after a write whether the write can have changed a query's result. When in doubt it says yes.</summary>
internal sealed class QueryFootprint
{
    private readonly ExprCompiler _compiler;
    private readonly Part[] _collections;

    /// <param name="query">The whole query.</param>
    /// <param name="reads">What it reads of each collection.</param>
    /// <param name="slots">The number of its sources.</param>
    public QueryFootprint(BoundSelect query, IReadOnlyList<CollectionReads> reads, int slots)
    {
        _compiler = new ExprCompiler(slots);
        var selects = query.WithSubqueries().ToList();

        // A partial vector index reads properties that the query does not name.
        var ignoresSequences = selects.TrueForAll(IgnoresSequences) && !selects.SelectMany(select => select.Expressions).Any(expr => expr.Has(VectorFunctions.IsApproximate));
        _collections = [.. reads.Select(collection =>
        {
            Source[] sources =
            [
                .. from each in selects
                   from source in each.Sources
                   where source.Collection == collection.Name
                   select new Source(source.Slot, [.. OwnConditions(each, source, isSubquery: !ReferenceEquals(each, query), selects).Select(TryCompile).OfType<Evaluator>()]),
            ];
            var comparesValues = ignoresSequences && collection.Metadata.All(field => field is MetaField.Id or MetaField.Deleted);
            var values = collection.Paths.Select(path => path.Aggregate<string, Expr>(new SourceRef(sources[0].Slot), (target, name) => new MemberExpr(target, name)));
            return new Part(sources, collection.Metadata.Contains(MetaField.Deleted), comparesValues ? _compiler.Compile(values) : null);
        })];
    }

    /// <summary>Gives one thread a test of writes. It takes the collection's place among the query's reads, and the document before and after.</summary>
    /// <param name="parameters">Those with which the query ran.</param>
    /// <param name="sawAll">Whether that run hid no expired document, which a write could bring back with the same values.</param>
    public Func<int, DocumentRecord?, DocumentRecord?, bool> NewTest(IReadOnlyDictionary<string, Value> parameters, bool sawAll)
    {
        var (was, now) = (_compiler.NewContext(parameters), _compiler.NewContext(parameters));
        return (place, before, after) =>
        {
            var part = _collections[place];
            try
            {
                var (wasRead, isRead) = (part.CanGiveRow(was, before), part.CanGiveRow(now, after));
                return wasRead != isRead
                    || (isRead && (!sawAll || before!.Tree.Deleted != after!.Tree.Deleted || part.Values is not { } values || Array.Exists(values, value => !value(was).Equals(value(now)))));
            }
            catch (ReplicationException)
            {
                return true;
            }
        };
    }

    /// <summary>
    /// A write moves its document to the end of every scan. That alone can change which rows a limit keeps, and what a group
    /// takes from its rows or adds up.
    /// </summary>
    private static bool IgnoresSequences(BoundSelect select)
    {
        var isTotallyOrdered = !select.IsDistinct && select.Sources.All(source => select.OrderBy.Any(term => term.Expr == new MetaRef(source.Slot, MetaField.Id)));
        HashSet<Expr> ofGroups = [.. select.GroupBy, .. select.Outputs.SelectMany(output => output.Walk()).Where(node => node is CallExpr { Name: "COUNT" })];
        return (isTotallyOrdered || select is { Limit: null, Offset: null }) && !(select.IsGrouped && select.Outputs.Any(output => Conditions.ReadsBeyond(output, _ => true, ofGroups)));
    }

    /// <summary>What a document must meet, by itself, to matter to a source. Every document matters to a rank.</summary>
    private static IEnumerable<Expr> OwnConditions(BoundSelect select, BoundSource source, bool isSubquery, List<BoundSelect> all)
    {
        if (all.SelectMany(each => each.Expressions).Any(expr => expr.Has(node => node is IndexCallRef { Name: not MatchRules.Match } call && call.Slot == source.Slot)))
        {
            return [];
        }

        // A document that meets the ON of an outer join does away with the row that stands for none, whatever WHERE says of it.
        var required = source.IsOuter ? [source.On] : select.Sources.Where(other => !other.IsOuter).Select(other => other.On).Append(select.Where);
        return required.SelectMany(Conditions.Split).Where(condition => !condition.Has(node =>
            node is IndexCallRef or SubqueryRef or MetaRef { Field: MetaField.Expiration } || (node is SlotRef read && read.Slot != source.Slot) || (isSubquery && node is VariableRef)));
    }

    /// <summary>It is compiled as for an index, which refuses whatever does not follow from the document alone.</summary>
    private Evaluator? TryCompile(Expr condition)
    {
        try
        {
            return _compiler.Compile(condition);
        }
        catch (ReplicationException)
        {
            return null;
        }
    }

    private sealed record Source(int Slot, Evaluator[] Conditions);

    /// <param name="Sources">Those that read one collection.</param>
    /// <param name="SeesDeleted">Whether any of them may read tombstones.</param>
    /// <param name="Values">All that is read of a document, at the first source; or null if more than its values matter.</param>
    private sealed record Part(Source[] Sources, bool SeesDeleted, Evaluator[]? Values)
    {
        public bool CanGiveRow(QueryContext context, DocumentRecord? document)
        {
            if (document is null || (document.Tree.Deleted && !SeesDeleted))
            {
                return false;
            }

            Array.ForEach(Sources, source => context.Frames[source.Slot].Load(document));
            return Array.Exists(Sources, source => Array.TrueForAll(source.Conditions, condition => condition(context).IsTrue));
        }
    }
}
