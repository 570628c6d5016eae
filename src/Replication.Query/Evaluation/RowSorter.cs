using System.Buffers.Binary;

namespace Replication.Querying;

/// <summary>Sorts rows by their keys, and keeps ties in the order in which they came. Under a limit it holds no more rows than that.</summary>
/// <param name="terms">What to sort by.</param>
/// <param name="orderedTerms">How many of the first terms the rows come by already, so that only their ties wait.</param>
internal sealed class RowSorter((Evaluator Value, TextCollation Collation, bool IsDescending)[] terms, int orderedTerms)
{
    private static readonly Comparer<byte[]> WorstFirst = Comparer<byte[]>.Create(static (left, right) => right.AsSpan().SequenceCompareTo(left));

    /// <param name="rows">Moves the context through the rows.</param>
    /// <param name="project">Gives the current row's columns. It is not called for a row that is already known to be beyond the limit.</param>
    /// <param name="most">How many of the first rows are wanted.</param>
    public IEnumerable<Value[]> Sort(IEnumerable<QueryContext> rows, Func<Value[]> project, long most)
    {
        var (held, key, count) = (new Held(most), new ByteBuffer(), 0L);
        byte[] stretch = [];
        foreach (var context in rows)
        {
            var ordered = WriteKey(context, key, count++);
            if (!key.Written[..ordered].SequenceEqual(stretch))
            {
                stretch = key.Written[..ordered].ToArray();
                foreach (var row in held.Release())
                {
                    yield return row;
                }
            }

            held.Offer(key.Written, project);
        }

        foreach (var row in held.Release())
        {
            yield return row;
        }
    }

    /// <summary>Gives the length of the part by which the rows come.</summary>
    private int WriteKey(QueryContext context, ByteBuffer key, long arrival)
    {
        var ordered = key.Length = 0;
        for (var i = 0; i < terms.Length; i++)
        {
            var start = key.Length;
            key.AddKey(terms[i].Value(context), terms[i].Collation);
            foreach (ref var part in terms[i].IsDescending ? key.Written[start..] : [])
            {
                part = (byte)~part;
            }

            ordered = i < orderedTerms ? key.Length : ordered;
        }

        BinaryPrimitives.WriteInt64BigEndian(key.Take(sizeof(long)), arrival);
        return ordered;
    }

    private sealed class Held(long most)
    {
        private readonly List<(Value[] Row, byte[] Key)> _all = [];
        private PriorityQueue<Value[], byte[]>? _best;

        public void Offer(ReadOnlySpan<byte> key, Func<Value[]> project)
        {
            if (_all.Count < most)
            {
                _all.Add((Copy(project()), key.ToArray()));
                return;
            }

            _best ??= new PriorityQueue<Value[], byte[]>(_all, WorstFirst);
            if (_best.TryPeek(out _, out var worst) && key.SequenceCompareTo(worst) < 0)
            {
                _best.DequeueEnqueue(Copy(project()), key.ToArray());
            }
        }

        public Value[][] Release()
        {
            IEnumerable<(Value[] Row, byte[] Key)> held = _best is null ? _all : _best.UnorderedItems;
            var (rows, keys) = (held.Select(each => each.Row).ToArray(), held.Select(each => each.Key).ToArray());
            Array.Sort(keys, rows, KeyComparer.Instance);
            _all.Clear();
            _best = null;
            return rows;
        }

        private static Value[] Copy(Value[] row) => Array.ConvertAll(row, value => value.Detach());
    }
}
