namespace Replication.Core;

/// <summary>
/// Lets a ring of replicas come to rest. Each may write its answer before its neighbour's arrives, round after round. So a document
/// that keeps conflicting waits, and stays as it is meanwhile, so that a neighbour's answer can land. No answer is ever changed.
/// </summary>
/// <remarks>
/// In a stand-off the same contents meet again and again. All replicas order those alike, and the one with the lower content
/// waits far longer, so one content spreads. The waits follow how long the stand-off has lasted, and so suit links of any speed.
/// Where contents are new each time, the wait is short and random, since that is also what a busy document looks like.
/// </remarks>
internal sealed class ConflictBackoff(Random random)
{
    /// <summary>Conflicts in quick succession that cause no wait.</summary>
    private const int Free = 3;

    private const int Doublings = 5;
    private const int RememberedContents = 32;

    private static readonly TimeSpan LongestRandom = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ShortestStandOff = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestStandOff = TimeSpan.FromSeconds(8);
    private static readonly TimeSpan Memory = TimeSpan.FromMinutes(1);

    private readonly Dictionary<string, History> _recent = [];
    private TimeSpan _nextSweep;

    /// <summary>Whether the document's next conflict may have to wait, whatever its sides are.</summary>
    public bool MayWait(string id, TimeSpan now) => _recent.TryGetValue(id, out var past) && (past.Due > now || (past.HasRepeated && now - past.Last < Memory));

    /// <summary>The time before which this conflict should be left alone. It changes when a side does.</summary>
    public TimeSpan DueOf(string id, Resolution local, Resolution remote)
    {
        if (!_recent.TryGetValue(id, out var past) || !past.HasRepeated || !past.Contents.Contains(HashOf(local)) || !past.Contents.Contains(HashOf(remote)))
        {
            return past?.Due ?? TimeSpan.Zero;
        }

        // The higher side waits a little too, since its neighbours may be another product's and never wait.
        var lasted = TimeSpan.FromTicks(Math.Clamp((past.Last - past.Began).Ticks, ShortestStandOff.Ticks, LongestStandOff.Ticks));
        return past.Last + (lasted * (IsLower(local, remote) ? 2 + (2 * past.Chance) : past.Chance / 8));
    }

    public void OnResolved(string id, Resolution local, Resolution remote, TimeSpan now)
    {
        if (now >= _nextSweep)
        {
            _nextSweep = now + Memory;
            _recent.Where(each => now - each.Value.Last >= Memory).ToList().ForEach(each => _recent.Remove(each.Key));
        }

        var past = _recent.TryGetValue(id, out var known) && now - known.Last < Memory ? known : _recent[id] = new History();
        past.HasRepeated = past.Remember(HashOf(local)) & past.Remember(HashOf(remote));
        (past.Began, past.Last, past.Chance) = (past.HasRepeated ? past.Began : now, now, random.NextDouble());

        // Each conflict adds one, and each quiet second takes one away.
        past.Heat = Math.Min(Math.Clamp(past.Heat - (now - past.Due).TotalSeconds, 0, past.Heat) + 1, Free + Doublings);
        past.Due = past.Heat <= Free ? now : now + (LongestRandom * past.Chance / Math.Pow(2, Free + Doublings - past.Heat));
    }

    private static bool IsLower(Resolution content, Resolution other) =>
        content.Deleted != other.Deleted ? content.Deleted : content.Body.Json.Span.SequenceCompareTo(other.Body.Json.Span) < 0;

    private static int HashOf(Resolution content)
    {
        var hash = default(HashCode);
        hash.AddBytes(content.Deleted ? [] : content.Body.Json.Span);
        return hash.ToHashCode();
    }

    /// <summary>One document's recent conflicts.</summary>
    private sealed class History
    {
        public List<int> Contents { get; } = [];

        /// <summary>Whether the last conflict brought no new content.</summary>
        public bool HasRepeated { get; set; }

        /// <summary>When the last that did was resolved.</summary>
        public TimeSpan Began { get; set; }

        public TimeSpan Last { get; set; }

        public double Chance { get; set; }

        public double Heat { get; set; }

        /// <summary>The end of the wait, outside a stand-off.</summary>
        public TimeSpan Due { get; set; }

        /// <summary>Tells whether it was known.</summary>
        public bool Remember(int content)
        {
            var wasKnown = Contents.Remove(content);
            Contents.Add(content);
            Contents.RemoveRange(0, Math.Max(0, Contents.Count - RememberedContents));
            return wasKnown;
        }
    }
}
