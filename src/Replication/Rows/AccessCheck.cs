namespace Replication.Rows;

/// <summary>Holds the rows that a gateway keeps against the documents and accounts from which they follow.</summary>
internal sealed class AccessCheck
{
    /// <summary>Equal sums over the rows that should be there and those that are show that they are the same, without a lookup for each.</summary>
    private long _indexBalance;
    private long _sourceBalance;
    private long _holdingBalance;

    public void Add(int collection, DocumentRecord document)
    {
        _indexBalance += IndexRows.Of(collection, document).Sum(row => HashOf(row.Key, row.Value));
        foreach (var (principal, grant) in document.Tree.Body.Routing?.Grants ?? [])
        {
            _sourceBalance += HashOf(Keys.GrantSource(principal, grant, collection, document.Id), default);
            _holdingBalance += HashOf(Keys.Holding(principal, grant), default);
        }
    }

    /// <summary>Call once every document has been added. Gives the faults.</summary>
    public IEnumerable<string> Finish(DatabaseView view, List<CollectionState> collections)
    {
        var indexed = collections.SelectMany(each => view.All(RowKind.ChannelEntry, each.Number).Concat(view.All(RowKind.Expiry, each.Number)));
        if (_indexBalance != indexed.Sum(row => HashOf(row.Key.Span, row.Value.Span)))
        {
            yield return "The index of channels or of expiries does not match the documents.";
        }

        var own = view.Principals().Where(principal => principal.Exists)
            .Sum(principal => principal.Grants.Append(Grant.Existence).Distinct().Sum(grant => HashOf(Keys.Holding(principal.Name, grant), default)));
        var held = AllOf(view, RowKind.Holding).Sum(row => AccessCodec.DecodeHolding(row.Value) is var holding && holding.Spans.IsOpen == holding.Sources > 0
            ? holding.Sources * HashOf(row.Key.Span, default)
            : 1);
        if (held != _holdingBalance + own || _sourceBalance != AllOf(view, RowKind.GrantSource).Sum(row => HashOf(row.Key.Span, default)))
        {
            yield return "What users and roles hold does not match what their accounts and the documents grant.";
        }

        _ = view.Settings("").Count();
    }

    private static IEnumerable<Storage.Row> AllOf(DatabaseView view, RowKind kind) => view.Rows.Scan([(byte)kind], [(byte)(kind + 1)]);

    private static long HashOf(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        var hash = default(HashCode);
        hash.AddBytes(key);
        hash.AddBytes(value);
        return hash.ToHashCode();
    }
}
