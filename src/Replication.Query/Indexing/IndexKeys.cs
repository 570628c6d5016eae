using System.Buffers.Binary;

namespace Replication.Querying;

/// <summary>The keys of a sorted index: the values' keys, cut off at a fixed length, and then the document's sequence.</summary>
internal sealed class IndexKeys
{
    /// <summary>Keys that are alike for this long lie together in no order, so what an index gives is always tested again.</summary>
    public const int ValueBytes = 512;

    private readonly Evaluator[] _values;

    public IndexKeys(IEnumerable<Expr> columns, ExprCompiler compiler)
    {
        Columns = [.. columns.Select(CollateExpr.Split)];
        _values = compiler.Compile(Columns.Select(column => column.Expr));
        if (Columns.Count is 0 or > Limits.IndexExpressions)
        {
            throw QueryErrors.Invalid($"An index has 1 to {Limits.IndexExpressions} expressions, and this has {Columns.Count}.");
        }
    }

    public IReadOnlyList<(Expr Expr, TextCollation Collation)> Columns { get; }

    public static long SequenceIn(ReadOnlySpan<byte> key) => BinaryPrimitives.ReadInt64BigEndian(key[^sizeof(long)..]);

    /// <summary>Makes the current row's key, and adds its values to <paramref name="covered"/> as <see cref="Frame.Point"/> takes them, while they fit.</summary>
    public void Write(QueryContext context, long sequence, ByteBuffer key, ByteBuffer? covered = null, int coveredBytes = 0)
    {
        key.Length = 0;
        for (var i = 0; i < _values.Length; i++)
        {
            var value = _values[i](context);
            key.AddKey(value, Columns[i].Collation);
            if (covered?.Length <= coveredBytes)
            {
                // Of a long string only enough is copied to show that it does not fit.
                covered.AddJson(value.Bytes.Length > coveredBytes ? value.Slice(0, coveredBytes) : value);
                covered.Add((byte)',');
            }
        }

        key.Length = Math.Min(key.Length, ValueBytes);
        BinaryPrimitives.WriteInt64BigEndian(key.Take(sizeof(long)), sequence);
    }
}
