namespace Replication.Querying;

/// <summary>
/// Decides which vectors a query looks at. They go to it in the order of their estimates, and the true distances of those that it keeps
/// show how far off the estimates are. It stops at the first that could not be among the best by that margin. It reads more lists
/// while the query lacks rows, and in proportion as its conditions turn documents down.
/// </summary>
/// <param name="lists">Is disposed at the end.</param>
/// <param name="measure">The true distance of the document that was last given.</param>
internal sealed class NearestSearch(ListProbe lists, Func<Value> measure)
{
    /// <summary>The margin is not trusted until so many have been measured.</summary>
    private const int FewestMeasured = 10;

    /// <summary>The margin, in standard deviations of the estimates' errors.</summary>
    private const double Deviations = 2.5;

    /// <summary>Unless the probes are given, it reads at least so many vectors for each row that is wanted.</summary>
    private const int VectorsPerRow = 8;

    /// <summary>The negated distances of the best rows so far, so that the worst is first.</summary>
    private readonly PriorityQueue<bool, double> _best = new();
    private (long Count, double Sum, double Squares, double Most) _errors;

    /// <summary>The documents that were put to the query, apart from those beyond the radius; and those of them that gave a row.</summary>
    private (long Offered, long Kept) _documents;

    public required int Probes { get; init; }

    public bool ChoosesProbes { get; init; }

    public bool IsAccurate { get; init; }

    public double? Radius { get; init; }

    /// <summary>Null if all within the radius are wanted.</summary>
    public RowTally? Tally { get; init; }

    public bool WantsTies { get; init; }

    private bool IsFull => _best.Count >= Tally?.Wanted;

    private double Margin
    {
        get
        {
            var (count, sum, squares, most) = _errors;
            return lists.IsLossless ? 0
                : IsAccurate || count < FewestMeasured ? double.PositiveInfinity
                : Math.Max(most, (sum / count) + (Deviations * Math.Sqrt(Math.Max(0, (squares - (sum * sum / count)) / (count - 1)))));
        }
    }

    /// <summary>Gives sequences. The query must have done with each before it asks for the next.</summary>
    public IEnumerable<long> Run()
    {
        using var reading = lists;
        for (long probes = Probes, offered = 0; probes > 0; probes = NextProbes(foundAny: _documents.Offered > offered))
        {
            lists.Widen(probes);
            offered = _documents.Offered;
            while (lists.Next is { } estimate && CouldCount(estimate - Margin))
            {
                var before = Tally?.Arrived ?? 0;
                yield return lists.Take();
                Note(estimate, rows: (Tally?.Arrived ?? 0) - before);
            }
        }
    }

    private bool CouldCount(double least) => !(least > Radius) && (!IsFull || (_best.TryPeek(out _, out var worst) && (least < -worst || (WantsTies && least == -worst))));

    private void Note(double estimate, long rows)
    {
        // Without a radius, a document that was turned down need not be read.
        if ((rows == 0 && Radius is null) || measure() is not { IsNumber: true, Real: var distance })
        {
            _documents.Offered++;
            return;
        }

        var error = estimate - distance;
        _errors = (_errors.Count + 1, _errors.Sum + error, _errors.Squares + (error * error), Math.Max(_errors.Most, error));
        _documents = (_documents.Offered + (distance > Radius ? 0 : 1), _documents.Kept + Math.Min(rows, 1));
        for (; rows > 0; rows--)
        {
            if (IsFull)
            {
                _best.EnqueueDequeue(true, -distance);
            }
            else
            {
                _best.Enqueue(true, -distance);
            }
        }
    }

    /// <summary>Gives zero at the end.</summary>
    private long NextProbes(bool foundAny)
    {
        var doubled = 2L * lists.Probed;
        if (lists.HasReadAll || !IsFull)
        {
            return !lists.HasReadAll && (Radius is null || foundAny || lists.Scanned == 0) ? doubled : 0;
        }

        // As many vectors should meet the conditions in what is read as there are in the first probes without any.
        var probes = (long)Math.Min(int.MaxValue, (double)Probes * _documents.Offered / _documents.Kept);
        return probes > lists.Probed + (lists.Probed / 4) ? probes
            : ChoosesProbes && lists.Scanned / VectorsPerRow < Tally!.Wanted ? doubled
            : 0;
    }
}
