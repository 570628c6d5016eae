using System.Buffers;
using System.Runtime.CompilerServices;

namespace Replication.Querying;

/// <summary>Reads an index's lists, the nearest first, and hands out the vectors in them by their estimated distances.</summary>
internal sealed class ListProbe(IndexScan rows, VectorState state, VectorModel model, float[] target, CancellationToken cancellation) : IDisposable
{
    private readonly VectorScorer _scorer = model.Against(target);
    private readonly HashSet<int> _probed = [];

    /// <summary>A binary heap, with the least at its root.</summary>
    private Candidate[] _heap = [];
    private int _waiting;

    public bool IsLossless => model.IsLossless;

    public int Probed => _probed.Count;

    /// <summary>The vectors that it has read.</summary>
    public long Scanned { get; private set; }

    public bool HasReadAll { get; private set; }

    /// <summary>The least estimate of those that have not been taken.</summary>
    public double? Next => _waiting > 0 ? _heap[0].Estimate : null;

    /// <summary>Reads until so many lists have been read. One pass over all is quicker than finding most of them, or more of them than there are vectors.</summary>
    public void Widen(long probes)
    {
        if (probes >= model.Lists || probes > state.Count)
        {
            Read(0, model.Lists);
            HasReadAll = true;
            return;
        }

        while (_probed.Count < probes && _scorer.Order!.TryNext(out var list))
        {
            Read(list, list + 1);
            _probed.Add(list);
        }

        HasReadAll = Scanned >= state.Count;
    }

    /// <summary>Gives the sequence of <see cref="Next"/>.</summary>
    public long Take()
    {
        var (taken, last, at) = (_heap[0], _heap[--_waiting], 0);
        for (var child = 1; child < _waiting; at = child, child = (2 * at) + 1)
        {
            child += child + 1 < _waiting && _heap[child + 1].IsBefore(_heap[child]) ? 1 : 0;
            if (!_heap[child].IsBefore(last))
            {
                break;
            }

            _heap[at] = _heap[child];
        }

        _heap[at] = last;
        return taken.Sequence;
    }

    public void Dispose() => Exchange([]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Read(int first, int end)
    {
        var skipsProbed = end - first > 1 && _probed.Count > 0;
        foreach (var (key, row) in rows(VectorRows.ListStart(state.Generation, first), VectorRows.ListStart(state.Generation, end)))
        {
            var name = key.Span;
            var list = VectorRows.ListIn(name);
            if (skipsProbed && _probed.Contains(list))
            {
                continue;
            }

            cancellation.ThrowIfCancellationRequested();
            Add(new Candidate(_scorer.Estimate(list, row.Length == model.RowBytes ? row.Span : throw VectorRows.Damaged()), IndexKeys.SequenceIn(name)));
            Scanned++;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(Candidate candidate)
    {
        if (_waiting == _heap.Length)
        {
            var larger = ArrayPool<Candidate>.Shared.Rent(Math.Max(4096, 2 * _waiting));
            _heap.CopyTo(larger, 0);
            Exchange(larger);
        }

        var at = _waiting++;
        for (; at > 0 && candidate.IsBefore(_heap[(at - 1) / 2]); at = (at - 1) / 2)
        {
            _heap[at] = _heap[(at - 1) / 2];
        }

        _heap[at] = candidate;
    }

    private void Exchange(Candidate[] heap)
    {
        ArrayPool<Candidate>.Shared.Return(_heap);
        _heap = heap;
    }

    private readonly record struct Candidate(double Estimate, long Sequence)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool IsBefore(in Candidate other) => Estimate < other.Estimate || (Estimate == other.Estimate && Sequence < other.Sequence);
    }
}
