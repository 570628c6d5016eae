namespace Replication.Storage;

/// <summary>
/// LiteDB's log. Each frame is stamped with the index at which its transaction began. A transaction is flushed before the next
/// begins, so a stamp also says how much of the log was durable when the frame was written.
/// </summary>
internal sealed class LogStream : PageStream
{
    private readonly FrameFile _frames;
    private readonly Dictionary<long, long> _latestFrames = [];
    private readonly HashSet<long> _superseded = [];
    private long _transactionStart;

    public LogStream(FrameFile frames, long pageCount) => (_frames, PageCount, _transactionStart) = (frames, pageCount, pageCount);

    /// <summary>Set during a checkpoint, which would copy every version of a page, but passes over a frame that reads as blank.</summary>
    public bool HidesSuperseded { get; set; }

    /// <summary>The file keeps its length: overwriting it is cheaper to flush than growing it, and a new salt voids the old frames.</summary>
    public override void SetLength(long value)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(value, 0);
        PageCount = _transactionStart = 0;
        _latestFrames.Clear();
        _superseded.Clear();
    }

    protected override void ReadPage(long index, Span<byte> page)
    {
        if (HidesSuperseded && _superseded.Contains(index))
        {
            page.Clear();
        }
        else
        {
            _frames.Read(index, page);
        }
    }

    protected override void WritePage(long index, ReadOnlySpan<byte> page)
    {
        if (_latestFrames.TryGetValue(LitePage.IndexOf(page), out var earlier))
        {
            _superseded.Add(earlier);
        }

        _latestFrames[LitePage.IndexOf(page)] = index;
        _frames.Write(index, page, checked((int)_transactionStart));
        if (LitePage.EndsTransaction(page))
        {
            _frames.Drain();
            _transactionStart = index + 1;
        }
    }
}
