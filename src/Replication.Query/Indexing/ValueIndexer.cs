namespace Replication.Querying;

/// <summary>One row for each document, whatever its values. The row holds the id and the values too, if they are short, so that a query may need nothing else.</summary>
internal sealed class ValueIndexer : Indexer
{
    public const string Kind = "value";

    private const int CoveredBytes = 256;

    private readonly IndexKeys _keys;
    private readonly Func<QueryContext, ByteBuffer> _key;
    private readonly Func<QueryContext, ByteBuffer> _covered;

    public ValueIndexer(IndexDefinition definition, bool mayPredict = false)
        : base(definition, mayPredict)
    {
        _keys = new IndexKeys(definition.Expressions.Select(expression => Bind(expression)), Compiler);
        (_key, _covered) = (Compiler.PerRun(_ => new ByteBuffer()), Compiler.PerRun(_ => new ByteBuffer()));
    }

    public override IEnumerable<AccessPath> Offer(StoredIndex index, AccessRequest request)
    {
        var columns = _keys.Columns.Select(column => (request.OnSource(column.Expr), column.Collation)).ToList();
        yield return new IndexPath(index, new KeySearch(columns, request.Constraints, request.Order), request) { Covered = [new MetaRef(request.Slot, MetaField.Id), .. columns.Select(column => column.Item1)] };
    }

    protected override void AddRows(QueryContext context, IndexRowSink sink)
    {
        var (frame, key, covered) = (context.Frames[DocumentSlot], _key(context), _covered(context));
        covered.Length = 0;
        covered.AddJson(frame.Meta(MetaField.Id));
        covered.Add((byte)',');
        _keys.Write(context, frame.Sequence, key, covered, CoveredBytes);
        sink(key.Written, covered.Length <= CoveredBytes ? covered.Written : default);
    }
}
