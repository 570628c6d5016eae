using System.Buffers;

namespace Replication.Protocol;

/// <summary>Frames ready for the wire, each to be one WebSocket message. Whoever sends them disposes the batch.</summary>
internal sealed class FrameBatch : IDisposable
{
    private const int LargestFrame = 2 * Tuning.FramePayloadBytes;

    private readonly List<int> _ends = [];
    private byte[] _bytes = ArrayPool<byte>.Shared.Rent(Tuning.SendBatchBytes + LargestFrame);

    public int Count => _ends.Count;

    public int Length { get; private set; }

    public bool IsFull => Length >= Tuning.SendBatchBytes;

    /// <summary>Room for one more frame, unless the batch is full.</summary>
    public Span<byte> Room => _bytes.AsSpan(Length);

    public ReadOnlyMemory<byte> this[int index] => _bytes.AsMemory((index == 0 ? 0 : _ends[index - 1]).._ends[index]);

    /// <summary>Takes the first bytes of <see cref="Room"/> as a frame.</summary>
    public void Add(int length) => _ends.Add(Length += length);

    public void Dispose()
    {
        if (Interlocked.Exchange(ref _bytes, []) is { Length: > 0 } rented)
        {
            ArrayPool<byte>.Shared.Return(rented);
        }
    }
}
