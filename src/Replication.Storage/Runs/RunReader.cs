namespace Replication.Storage;

/// <summary>Reads runs through the cache. Directory runs are always kept: every read needs them, and they are few.</summary>
internal sealed class RunReader(RecordStore records, RunCache cache)
{
    public RunCache Cache => cache;

    public Run Read(long id, ReadMode mode) => cache.Find(id) ?? Admit(id, records.Read(id), mode);

    /// <summary>Reads several runs, with one query for each stretch of consecutive ids. Gives the bytes that were not in the cache.</summary>
    public int Read(ReadOnlySpan<long> ids, Span<Run> runs, ReadMode mode)
    {
        var missed = 0;
        for (var i = 0; i < ids.Length;)
        {
            if (cache.Find(ids[i]) is { } cached)
            {
                runs[i++] = cached;
                continue;
            }

            var count = 1;
            while (i + count < ids.Length && ids[i + count] == ids[i] + count && cache.Find(ids[i + count]) is null)
            {
                count++;
            }

            var stretch = new byte[count][];
            records.Read(ids[i], stretch);
            foreach (var bytes in stretch)
            {
                runs[i] = Admit(ids[i], bytes, mode);
                missed += bytes.Length;
                i++;
            }
        }

        return missed;
    }

    public ReadOnlyMemory<byte> ValueOf(in Entry row) => row.Kind == EntryKind.Large ? LargeValue.Of(row).Read(records) : row.Value.AsMemory();

    private Run Admit(long id, byte[] bytes, ReadMode mode)
    {
        var run = Run.Parse(bytes, id);
        if (mode == ReadMode.Cached || run.Level > 0)
        {
            cache.Add(id, run);
        }

        return run;
    }
}
