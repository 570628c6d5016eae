namespace Replication.Protocol;

/// <summary>
/// How much one connection may have on its way. A window must span what the connection moves in a round trip, so each grows from
/// its size in <see cref="Tuning"/> with the rate and the delay together. A near peer or a slow one costs no more memory.
/// </summary>
internal sealed class Windows(BlipConnection blip)
{
    /// <summary>A revision is on its way for two round trips and two commits, and a window that is just full cannot show that it is too small.</summary>
    private const int Headroom = 8;

    private static readonly TimeSpan ShortestPeriod = TimeSpan.FromMilliseconds(50);

    private TimeSpan? _roundTrip;
    private (long Request, TimeSpan Sent)? _probe;
    private (TimeSpan Time, long Requests, long Bytes) _periodStart;
    private long _lastRequest;
    private int _scale = 1;

    public int Revisions => Tuning.WindowRevisions * _scale;

    public long Bytes => (long)Tuning.WindowBytes * _scale;

    public int Batches => Tuning.UnansweredBatches * _scale;

    public int BlobFetches { get; private set; } = Tuning.BlobFetches;

    /// <summary>Looks at the connection at the end of a turn.</summary>
    public void Observe(TimeSpan now)
    {
        // The shortest, since any other includes the queues that these windows themselves cause.
        if (_probe is var (request, sent) && !blip.IsAwaited(request))
        {
            (_roundTrip, _probe) = (_roundTrip < now - sent ? _roundTrip : now - sent, null);
        }

        while (_probe is null && _lastRequest < blip.LastRequest)
        {
            _probe = blip.IsAwaited(++_lastRequest) ? (_lastRequest, now) : null;
        }

        _lastRequest = blip.LastRequest;
        var period = now - _periodStart.Time;
        if (_roundTrip is { } roundTrip && period >= roundTrip && period >= ShortestPeriod)
        {
            var (requests, bytes) = (blip.LastRequest + blip.FirstUnfinishedRequest, blip.Outbox.TakenBytes);
            Resize((requests - _periodStart.Requests) * (roundTrip / period), (bytes - _periodStart.Bytes) * (roundTrip / period));
            _periodStart = (now, requests, bytes);
        }
    }

    /// <summary>Both are what one round trip moved. Traffic comes in bursts, so the windows narrow only a step at a time.</summary>
    private void Resize(double requests, double bytes)
    {
        var needed = Math.Ceiling(Headroom * Math.Max(requests / Tuning.WindowRevisions, bytes / Tuning.WindowBytes));
        _scale = (int)Math.Clamp(needed, Math.Max(1, _scale - 1), Tuning.WindowGrowth);
        BlobFetches = (int)Math.Clamp(2 * requests, Tuning.BlobFetches, Tuning.BlobFetches * Tuning.WindowGrowth);
        blip.Outbox.UnackedBytes = (long)Math.Clamp(Headroom / 2 * bytes, Math.Max(Tuning.UnackedBytes, blip.Outbox.UnackedBytes / 2), Tuning.MostUnackedBytes);
    }
}
