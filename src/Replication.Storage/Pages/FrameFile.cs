using System.Buffers.Binary;

namespace Replication.Storage;

/// <summary>A file as an array of frames: a page, a stamp and the seal of both. Neighbouring frames are written in one call.</summary>
internal sealed class FrameFile(IStorageFile file, IPageSeal seal, long origin)
{
    public const int FrameBytes = ContentBytes + IPageSeal.Bytes;

    private const int ContentBytes = LitePage.Bytes + sizeof(int);
    private const int BufferFrames = 32;

    private readonly byte[] _frame = new byte[FrameBytes];
    private byte[]? _buffer;
    private long _firstBuffered;
    private int _buffered;

    public IStorageFile File => file;

    public ulong Salt { get; set; }

    /// <summary>The whole frames that the file has room for, sound or not.</summary>
    public long Capacity => Math.Max(0, file.Length - origin) / FrameBytes;

    public bool TryRead(long index, Span<byte> page, out int stamp)
    {
        Drain();
        var sound = file.Read(PositionOf(index), _frame) == FrameBytes
            && seal.TryOpen(_frame.AsSpan(0, ContentBytes), _frame.AsSpan(ContentBytes), Salt, index);
        _frame.AsSpan(0, LitePage.Bytes).CopyTo(page);
        stamp = BinaryPrimitives.ReadInt32LittleEndian(_frame.AsSpan(LitePage.Bytes));
        return sound;
    }

    public void Read(long index, Span<byte> page)
    {
        if (!TryRead(index, page, out _))
        {
            throw StorageErrors.Corrupt(DescribeDamage(index));
        }
    }

    public string DescribeDamage(long index) => $"page {index} of {file.Name} fails its {(seal.Recipe is null ? "checksum" : "authentication")}";

    public void Write(long index, ReadOnlySpan<byte> page, int stamp)
    {
        if (_buffered == BufferFrames || index != _firstBuffered + _buffered)
        {
            Drain();
            _firstBuffered = index;
        }

        _buffer ??= GC.AllocateUninitializedArray<byte>(BufferFrames * FrameBytes);
        var frame = _buffer.AsSpan(_buffered++ * FrameBytes, FrameBytes);
        page.CopyTo(frame);
        BinaryPrimitives.WriteInt32LittleEndian(frame[LitePage.Bytes..], stamp);
        seal.Seal(frame[..ContentBytes], frame[ContentBytes..], Salt, index);
    }

    /// <summary>Writes a frame's very bytes again, which no power cut can tear, so that the next flush saves them for certain.</summary>
    public void Rewrite(long index) => file.Write(PositionOf(index), _frame.AsSpan(0, file.Read(PositionOf(index), _frame)));

    /// <summary>Hands the buffered frames to the file.</summary>
    public void Drain()
    {
        if (_buffered > 0)
        {
            var length = _buffered * FrameBytes;
            _buffered = 0;
            file.Write(PositionOf(_firstBuffered), _buffer.AsSpan(0, length));
        }
    }

    public void Truncate(long count) => file.SetLength(PositionOf(count));

    private long PositionOf(long index) => origin + (index * FrameBytes);
}
