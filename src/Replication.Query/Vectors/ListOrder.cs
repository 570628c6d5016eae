namespace Replication.Querying;

/// <summary>
/// The lists of an index, from the one whose centroid is nearest to a target. A list's number has a digit for each piece, the first
/// piece's being the most significant, and its distance is the sum of those of its pieces.
/// </summary>
internal sealed class ListOrder
{
    private readonly int _centroids;
    private readonly float[][] _distances;

    /// <summary>For a multi-index, each piece's centroids from the nearest. The queue then holds places in these.</summary>
    private readonly int[][]? _ranked;
    private readonly PriorityQueue<int, float> _next;

    public ListOrder(Codebook[] pieces, ReadOnlySpan<float> target, bool isDot)
    {
        (_centroids, _distances) = (pieces[0].Count, new float[pieces.Length][]);
        for (var i = 0; i < pieces.Length; i++)
        {
            var piece = target[(i * pieces[i].Dimensions)..];
            _distances[i] = new float[pieces[i].Room];
            if (isDot)
            {
                pieces[i].Dots(piece, _distances[i]);
                _distances[i] = Array.ConvertAll(_distances[i], dot => -dot);
            }
            else
            {
                pieces[i].SquaredDistances(piece, _distances[i]);
            }
        }

        _ranked = pieces.Length == 1 ? null : Array.ConvertAll(_distances, Rank);
        _next = new(_ranked is null ? Enumerable.Range(0, _centroids).Select(list => (list, _distances[0][list])) : [(0, 0)]);
    }

    /// <summary>The squared distance to a list's centroid; or the negated dot product.</summary>
    public float DistanceTo(int list)
    {
        var sum = 0f;
        for (var piece = _distances.Length - 1; piece >= 0; piece--, list /= _centroids)
        {
            sum += _distances[piece][list % _centroids];
        }

        return sum;
    }

    public bool TryNext(out int list)
    {
        if (!_next.TryDequeue(out list, out _))
        {
            return false;
        }

        // Raising only the digits up to the lowest that is not zero reaches each combination from exactly one other, which is no further.
        var places = list;
        for (int piece = 0, unit = 1; _ranked is not null && piece < _ranked.Length; piece++, unit *= _centroids)
        {
            var digit = places / unit % _centroids;
            if (digit + 1 < _centroids)
            {
                _next.Enqueue(places + unit, DistanceTo(ListAt(places + unit)));
            }

            if (digit > 0)
            {
                break;
            }
        }

        list = _ranked is null ? list : ListAt(places);
        return true;
    }

    private int[] Rank(float[] distances)
    {
        int[] order = [.. Enumerable.Range(0, _centroids)];
        Array.Sort(distances[.._centroids], order);
        return order;
    }

    private int ListAt(int places)
    {
        var list = 0;
        for (int piece = _ranked!.Length - 1, unit = 1; piece >= 0; piece--, unit *= _centroids, places /= _centroids)
        {
            list += unit * _ranked[piece][places % _centroids];
        }

        return list;
    }
}
