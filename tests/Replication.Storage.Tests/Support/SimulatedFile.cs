namespace Replication.Storage.Tests;

/// <summary>A file that keeps what reads see apart from what is on the disk.</summary>
internal sealed class SimulatedFile(SimulatedDisk disk, string name, byte[] content) : IStorageFile
{
    private const int SectorBytes = 512;

    private readonly Lock _gate = new();
    private readonly List<byte> _visible = [.. content];
    private readonly List<byte> _durable = [.. content];
    private readonly List<Change> _unflushed = [];

    public string Name => name;

    public long Length => _visible.Count;

    /// <summary>The length past which the disk is full.</summary>
    public long MaxLength { get; set; } = long.MaxValue;

    public bool FailsReads { get; set; }

    public int Flushes { get; private set; }

    public long BytesRead { get; private set; }

    public long BytesWritten { get; private set; }

    public int Read(long position, Span<byte> buffer)
    {
        lock (_gate)
        {
            var count = FailsReads ? throw new IOException("Input/output error") : (int)Math.Clamp(Length - position, 0, buffer.Length);
            SpanOf(_visible).Slice((int)Math.Min(position, Length), count).CopyTo(buffer);
            BytesRead += count;
            return count;
        }
    }

    /// <summary>A write that fails has written a part.</summary>
    public void Write(long position, ReadOnlySpan<byte> bytes)
    {
        try
        {
            disk.BeforeChange?.Invoke();
            if (position + bytes.Length > MaxLength)
            {
                throw new IOException("No space left on device", Core.DiskSpace.NoSpace);
            }
        }
        catch (IOException)
        {
            var part = Math.Min(bytes.Length / 2 / SectorBytes * SectorBytes, Math.Max(0, MaxLength - position));
            Record(new Change((int)position, bytes[..(int)part].ToArray()));
            throw;
        }

        Record(new Change((int)position, bytes.ToArray()));
    }

    public void SetLength(long length)
    {
        disk.BeforeChange?.Invoke();
        Record(new Change((int)length, Bytes: null));
    }

    /// <summary>As on Linux, a flush that fails forgets the writes that it should have saved, while reads still show them.</summary>
    public void Flush()
    {
        try
        {
            disk.BeforeChange?.Invoke();
            _unflushed.ForEach(change => change.ApplyTo(_durable));
            Flushes++;
        }
        finally
        {
            _unflushed.Clear();
        }
    }

    public void FlipBit(long position)
    {
        _visible[(int)position] ^= 0x10;
        _durable[(int)position] ^= 0x10;
    }

    public byte[] ToArray() => [.. _visible];

    public byte[] AfterPowerCut(PowerCut cut, Random random)
    {
        List<byte> left = [.. _durable];
        foreach (var change in _unflushed)
        {
            if (cut == PowerCut.TearsWrites && change.Bytes is { } bytes)
            {
                // One write loses a sector here and there; the next may lose most.
                var loss = random.Next(2) == 0 ? 0.02 : 0.6;
                for (int start = 0, end; start < bytes.Length; start = end)
                {
                    end = Math.Min(bytes.Length, start + SectorBytes - ((change.Position + start) % SectorBytes));
                    new Change(change.Position + start, random.NextDouble() < loss ? [] : bytes[start..end]).ApplyTo(left);
                }
            }
            else if (cut == PowerCut.KeepsAll || (cut != PowerCut.DropsAll && random.Next(2) == 0))
            {
                change.ApplyTo(left);
            }
        }

        return [.. left];
    }

    public void Dispose()
    {
    }

    private static Span<byte> SpanOf(List<byte> bytes) => System.Runtime.InteropServices.CollectionsMarshal.AsSpan(bytes);

    private void Record(Change change)
    {
        lock (_gate)
        {
            change.ApplyTo(_visible);
            _unflushed.Add(change);
            BytesWritten += change.Bytes?.Length ?? 0;
        }
    }

    /// <summary>A write, or with no bytes a new length.</summary>
    private sealed record Change(int Position, byte[]? Bytes)
    {
        public void ApplyTo(List<byte> file)
        {
            if (Bytes is [])
            {
                return;
            }

            var end = Position + (Bytes?.Length ?? 0);
            if (end > file.Count)
            {
                file.AddRange(new byte[end - file.Count]);
            }

            if (Bytes is null)
            {
                file.RemoveRange(end, file.Count - end);
            }

            Bytes?.CopyTo(SpanOf(file)[Position..]);
        }
    }
}
