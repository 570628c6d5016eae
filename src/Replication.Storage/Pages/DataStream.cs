namespace Replication.Storage;

/// <summary>LiteDB's data file. A page of it is overwritten only while the log durably holds that page too.</summary>
internal sealed class DataStream : PageStream
{
    private readonly FrameFile _frames;
    private readonly byte[] _page = new byte[LitePage.Bytes];
    private byte[]? _firstPage;

    /// <param name="frames">The file.</param>
    /// <param name="pageCount">The pages that the header vouches for.</param>
    /// <param name="firstPage">
    /// The log's latest version of page 0, if it has one. LiteDB reads that page before it looks at the log, and an interrupted
    /// checkpoint may have torn it.
    /// </param>
    public DataStream(FrameFile frames, long pageCount, byte[]? firstPage) => (_frames, PageCount, _firstPage) = (frames, pageCount, firstPage);

    /// <summary>Set during a checkpoint. At other times LiteDB writes here only to brand the file as invalid, with no log to cover it.</summary>
    public bool AcceptsWrites { get; set; }

    public RecordPlaces Places { get; } = new();

    /// <summary>A record from the page in which it was last seen. Null if it was not seen, or that page is damaged or no longer has it.</summary>
    public byte[]? FindRecord(long id)
    {
        if (Places.Guess(id) is { } index && _frames.TryRead(index, _page, out _))
        {
            for (var slot = LitePage.DocumentSlots(_page) - 1; slot >= 0; slot--)
            {
                if (LiteCollection.TryParse(LitePage.DocumentAt(_page, slot), out var found, out var bytes) && found == id)
                {
                    return bytes.ToArray();
                }
            }
        }

        return null;
    }

    protected override void ReadPage(long index, Span<byte> page)
    {
        if (index == 0 && _firstPage is not null)
        {
            _firstPage.CopyTo(page);
        }
        else
        {
            _frames.Read(index, page);
            Places.Learn(page, PageCount);
        }
    }

    protected override void WritePage(long index, ReadOnlySpan<byte> page)
    {
        if (!AcceptsWrites && PageCount > 0)
        {
            throw new InvalidOperationException("The data file is written only by a checkpoint.");
        }

        _frames.Write(index, page, stamp: 0);
        Places.Learn(page, Math.Max(PageCount, index + 1));
        _firstPage = index == 0 ? null : _firstPage;
    }
}
