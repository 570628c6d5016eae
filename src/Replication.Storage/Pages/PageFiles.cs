namespace Replication.Storage;

/// <summary>
/// The data file and the log as one durable pair, with the flushes that LiteDB leaves out. After any failure to write or flush,
/// an instance is dropped, and a new one finds out what the files hold.
/// </summary>
internal sealed class PageFiles
{
    private readonly FrameFile _data;
    private readonly FrameFile _log;
    private readonly IPageSeal _seal;
    private DataHeader _header;

    public PageFiles(IStorageFile data, IStorageFile log, IPageSeal seal)
    {
        (_header, _seal) = (DataHeader.Read(data, seal), seal);
        _data = new FrameFile(data, seal, DataHeader.ReservedBytes) { Salt = _header.DataSalt };
        _log = new FrameFile(log, seal, 0) { Salt = _header.LogSalt };
        if (_data.Capacity < _header.PageCount)
        {
            throw StorageErrors.Corrupt($"{data.Name} was cut short, and holds {_data.Capacity} of its {_header.PageCount} pages");
        }

        var recovered = new LogRecovery(0, null);
        if (log.Length > 0)
        {
            // The salt that was just read may never have reached the disk, and frames are about to be cut and written on its word.
            _header.WriteDurably(data, seal);
            recovered = LogRecovery.Run(_log);
        }

        Data = new DataStream(_data, _header.PageCount, recovered.FirstPage);
        Log = new LogStream(_log, recovered.PageCount);
    }

    public DataStream Data { get; }

    public LogStream Log { get; }

    /// <summary>Makes an empty pair of whatever the files held.</summary>
    public static void Format(IStorageFile data, IStorageFile log, IPageSeal seal, Lineage lineage)
    {
        log.SetLength(0);
        data.SetLength(0);
        new DataHeader(seal.Recipe, lineage, DataHeader.NewSalt(), DataHeader.NewSalt(), PageCount: 0).WriteDurably(data, seal);
    }

    /// <summary>One flush is enough for a transaction, because the seals tell recovery whether all of it arrived. Reads may go on meanwhile.</summary>
    public void FlushLog() => _log.File.Flush();

    /// <summary>Lets LiteDB copy the log's pages to the data file. <see cref="FinishCheckpoint"/> must follow before the log is written.</summary>
    public void Copy(Func<int> checkpoint)
    {
        Data.AcceptsWrites = Log.HidesSuperseded = true;
        try
        {
            checkpoint();
            _data.Drain();
        }
        finally
        {
            Data.AcceptsWrites = Log.HidesSuperseded = false;
        }
    }

    /// <summary>Makes the copies durable, and only then voids the log. Reads may go on meanwhile.</summary>
    public void FinishCheckpoint()
    {
        if (Log.PageCount > 0)
        {
            throw new InvalidOperationException("LiteDB did not empty its log.");
        }

        _data.File.Flush();
        _header = _header with { LogSalt = DataHeader.NewSalt(), PageCount = Data.PageCount };
        _header.WriteDurably(_data.File, _seal);
        _log.Salt = _header.LogSalt;
    }

    /// <summary>Gives back the space of a log that holds nothing, which also spares the next opening a recovery.</summary>
    public void TrimLog()
    {
        if (Log.PageCount == 0 && _log.File.Length > 0)
        {
            _log.Truncate(0);
        }
    }

    /// <summary>Describes each page that fails its seal. It shares no buffer with the streams, so reads may go on, but writes may not.</summary>
    public void Check(List<string> faults, CancellationToken cancellationToken)
    {
        DataHeader.Read(_data.File, _seal);
        var page = new byte[LitePage.Bytes];
        var log = new FrameFile(_log.File, _seal, 0) { Salt = _log.Salt };
        var superseded = new HashSet<long>();
        for (var index = 0L; index < Log.PageCount; index++)
        {
            if (log.TryRead(index, page, out _))
            {
                superseded.Add(LitePage.IndexOf(page));
            }
            else
            {
                faults.Add(log.DescribeDamage(index));
            }
        }

        var data = new FrameFile(_data.File, _seal, DataHeader.ReservedBytes) { Salt = _data.Salt };
        for (var index = 0L; index < Data.PageCount; index++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (!superseded.Contains(index) && !data.TryRead(index, page, out _))
            {
                faults.Add(data.DescribeDamage(index));
            }
        }
    }
}
