using System.Runtime.InteropServices;

namespace Replication.Querying;

/// <summary>Reads the records themselves, which lie in the order of their sequences.</summary>
internal sealed class ScanPath(AccessRequest request) : AccessPath
{
    private readonly KeySearch _search = new([(new MetaRef(request.Slot, MetaField.Sequence), TextCollation.Binary)], request.Constraints, request.Order);

    public override double Share => _search.IsExact ? _search.Share / 1e6 : _search.Share;

    public override double Effort => 1;

    public override int OrderedTerms => _search.OrderedTerms;

    public override string Describe(string source, SqlText sql) =>
        _search.IsNarrowed || OrderedTerms > 0 ? $"{(_search.IsNarrowed ? "SEARCH" : "SCAN")} {source} BY SEQUENCE{_search.Describe(sql)}" : $"SCAN {source}";

    public override Func<QueryContext, Frame, IEnumerable<Frame>> Compile(ExprCompiler compiler)
    {
        var ranges = _search.Compile(compiler, int.MaxValue);
        return (context, frame) => Read(frame, ranges(context));
    }

    /// <summary>The least sequence whose key is not below a bound.</summary>
    private static long SequenceAt(byte[] bound)
    {
        if (bound is not [ValueOrder.NumberTag, ..])
        {
            return bound is [> ValueOrder.NumberTag, ..] ? long.MaxValue : 0;
        }

        var (number, isAfter) = (ValueOrder.NumberIn(bound), bound.Length > 1 + sizeof(double));
        return Math.Max(0, (long)(isAfter ? Math.Floor(number) + 1 : Math.Ceiling(number)));
    }

    private IEnumerable<Frame> Read(Frame frame, List<(byte[] Start, byte[] End)> ranges)
    {
        foreach (var (start, end) in ranges)
        {
            foreach (var record in frame.Collection!.Records(SequenceAt(start), SequenceAt(end), _search.IsBackwards))
            {
                frame.Load(record);
                yield return frame;
            }
        }
    }
}

/// <summary>Reads ranges of ids, which needs no index.</summary>
internal sealed class IdPath(AccessRequest request) : AccessPath
{
    private readonly KeySearch _search = new([(new MetaRef(request.Slot, MetaField.Id), TextCollation.Binary)], request.Constraints, request.Order);

    public override double Share => _search.IsExact ? _search.Share / 1e6 : _search.Share;

    public override int OrderedTerms => _search.OrderedTerms;

    public override string Describe(string source, SqlText sql) => $"{(_search.IsNarrowed ? "SEARCH" : "SCAN")} {source} BY ID{_search.Describe(sql)}";

    public override Func<QueryContext, Frame, IEnumerable<Frame>> Compile(ExprCompiler compiler)
    {
        var ranges = _search.Compile(compiler, longest: Limits.DocumentIdBytes + 3);
        return (context, frame) => Read(frame, ranges(context));
    }

    /// <summary>The least id whose key is not below a bound.</summary>
    private static byte[] IdAt(byte[] bound)
    {
        if (bound is not [ValueOrder.StringTag, ..])
        {
            return bound is [> ValueOrder.StringTag, ..] ? [byte.MaxValue] : [];
        }

        var end = Array.IndexOf(bound, (byte)0);
        var id = Array.ConvertAll(bound[1..(end < 0 ? bound.Length : end)], part => (byte)(part - 1));
        return end >= 0 && end < bound.Length - 1 ? [.. id, 0] : id;
    }

    private IEnumerable<Frame> Read(Frame frame, List<(byte[] Start, byte[] End)> ranges)
    {
        foreach (var (start, end) in ranges)
        {
            foreach (var sequence in frame.Collection!.SequencesById(IdAt(start), IdAt(end), _search.IsBackwards))
            {
                frame.Point(sequence);
                yield return frame;
            }
        }
    }
}

/// <summary>For a join on an equality that no index serves: one scan makes a table from keys to sequences, which lasts for the run.</summary>
internal sealed class HashPath(Constraint equality) : AccessPath
{
    public override double Share => 0.01;

    public override double Effort => 2.5;

    public static IEnumerable<AccessPath> Offer(AccessRequest request) =>
        from each in request.Constraints
        where each.Kind == ConstraintKind.Equal && !ExprCompiler.IsConstant(each.Operand) && Conditions.LastSlot(each.Key) == request.Slot
            && !each.Key.Has(node => node is VariableRef or IndexCallRef or SubqueryRef || (node is SlotRef read && read.Slot != request.Slot))
        select new HashPath(each);

    public override string Describe(string source, SqlText sql) => $"SEARCH {source} USING A HASH TABLE ({equality.Describe(sql)})";

    public override Func<QueryContext, Frame, IEnumerable<Frame>> Compile(ExprCompiler compiler)
    {
        var (key, probe) = (compiler.Compile(equality.Key), compiler.Compile(equality.Operand));
        var table = compiler.PerRun(context => Build(context, context.Frames[Conditions.LastSlot(equality.Key)], key));
        return (context, frame) => Read(frame, table(context).GetValueOrDefault(ValueOrder.KeyOf(probe(context), equality.Collation)) ?? []);
    }

    private static IEnumerable<Frame> Read(Frame frame, List<long> sequences)
    {
        foreach (var sequence in sequences)
        {
            frame.Point(sequence);
            yield return frame;
        }
    }

    private Dictionary<byte[], List<long>> Build(QueryContext context, Frame frame, Evaluator key)
    {
        var table = new Dictionary<byte[], List<long>>(KeyComparer.Instance);
        foreach (var record in frame.Collection!.Records(0, long.MaxValue))
        {
            context.Cancellation.ThrowIfCancellationRequested();
            frame.Load(record);
            if (key(context) is { IsValued: true } value)
            {
                (CollectionsMarshal.GetValueRefOrAddDefault(table, ValueOrder.KeyOf(value, equality.Collation), out _) ??= []).Add(frame.Sequence);
            }
        }

        return table;
    }
}
