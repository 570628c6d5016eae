namespace Replication.Protocol.Tests;

/// <summary>Gathers a streamed body in memory.</summary>
internal sealed class MemorySink : IBlobWriter
{
    public List<byte> Bytes { get; } = [];

    /// <summary>Bytes that the sink pretends to hold already.</summary>
    public long Head { get; init; }

    public Exception? Failure { get; init; }

    public bool IsDisposed { get; private set; }

    public long Length => Head + Bytes.Count;

    public void Write(ReadOnlySpan<byte> bytes) => Bytes.AddRange(Failure is null ? bytes : throw Failure);

    public BlobDigest Commit(BlobDigest? expected = null) => throw new NotSupportedException();

    public void Dispose() => IsDisposed = true;
}

/// <summary>Content whose last read fails.</summary>
internal sealed class FailingStream(int length, Exception failure) : MemoryStream(new byte[length])
{
    public override int Read(Span<byte> buffer) => Position + buffer.Length < Length ? base.Read(buffer) : throw failure;
}

/// <summary>A store in which every blob has five bytes.</summary>
internal sealed class FiveByteBlobs : IBlobStore
{
    public long? LengthOf(BlobDigest digest) => 5;

    public Stream? OpenRead(BlobDigest digest) => throw new NotSupportedException();

    public IBlobWriter Create() => throw new NotSupportedException();

    public IBlobLease Lease() => throw new NotSupportedException();
}
