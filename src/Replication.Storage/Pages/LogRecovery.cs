namespace Replication.Storage;

/// <summary>What is left of the log after a crash or a failed write.</summary>
/// <param name="PageCount">The frames of the whole transactions at its start.</param>
/// <param name="FirstPage">Their latest version of the data file's page 0, if any.</param>
internal sealed record LogRecovery(long PageCount, byte[]? FirstPage)
{
    /// <summary>Keeps the whole transactions, makes them durable, and cuts off the rest.</summary>
    public static LogRecovery Run(FrameFile log)
    {
        var page = new byte[LitePage.Bytes];
        var capacity = log.Capacity;
        long index = 0, end = 0, lastStart = 0;
        byte[]? firstPage = null, uncommittedFirstPage = null;
        for (; index < capacity && log.TryRead(index, page, out _); index++)
        {
            if (LitePage.IndexOf(page) == 0)
            {
                uncommittedFirstPage = [.. page];
                LitePage.ClearTransaction(uncommittedFirstPage);
            }

            if (LitePage.EndsTransaction(page))
            {
                (lastStart, end, firstPage) = (end, index + 1, uncommittedFirstPage);
            }
        }

        // A power cut tears only the last transaction. If a later one began, the bad frame had been flushed, and was damaged since.
        for (var later = index + 1; later < capacity; later++)
        {
            if (log.TryRead(later, page, out var durableFrames) && durableFrames > index)
            {
                throw StorageErrors.Corrupt(log.DescribeDamage(index));
            }
        }

        // The last transaction may be whole only in the system's cache, and it is about to become visible.
        for (var frame = lastStart; frame < end; frame++)
        {
            log.Rewrite(frame);
        }

        // Frames of a torn transaction must not be there to fill the gaps of the next one that is torn.
        log.Truncate(end);
        log.File.Flush();
        return new LogRecovery(end, firstPage);
    }
}
