namespace Replication.Client;

/// <summary>The outcome of a call about one document.</summary>
public interface IResult
{
    /// <summary>Names the document's state. A write that is given it fails if the document has changed since.</summary>
    ulong Cas { get; }
}

/// <summary>A document. Disposing it does nothing.</summary>
public interface IGetResult : IResult, IDisposable
{
    /// <summary>When it expires, in UTC. Null if it does not, or if <see cref="GetOptions.Expiry"/> was not asked for.</summary>
    DateTime? ExpiryTime { get; }

    /// <summary>Decodes the content.</summary>
    /// <exception cref="DecodingFailureException">It is not of that type.</exception>
    T? ContentAs<T>();
}

/// <summary>One copy of a document.</summary>
public interface IGetReplicaResult : IGetResult
{
    /// <summary>Always true, as the active copy is the only one.</summary>
    bool IsActive { get; }
}

/// <summary>Whether there is a document. Its CAS is zero if not.</summary>
public interface IExistsResult : IResult
{
    /// <summary>False for one that is absent, deleted or expired.</summary>
    bool Exists { get; }
}

/// <summary>A write that has been made.</summary>
public interface IMutationResult : IResult
{
    /// <summary>Its place in the bucket's history.</summary>
    MutationToken MutationToken { get; }
}

/// <summary>A counter that has been moved.</summary>
public interface ICounterResult : IMutationResult
{
    /// <summary>Its new value.</summary>
    ulong Content { get; }
}

/// <summary>A write's place in its bucket's history.</summary>
/// <param name="BucketRef">The bucket's name.</param>
/// <param name="SequenceNumber">The write's sequence, as in the changes feed.</param>
public sealed record MutationToken(string BucketRef, long SequenceNumber);

internal sealed class GetResult(Reply reply, ITypeTranscoder transcoder, bool wantsExpiry) : IGetReplicaResult
{
    public ulong Cas { get; } = reply.Cas;

    public DateTime? ExpiryTime { get; } = wantsExpiry && reply.Number("X-Expiry") is { } time ? DateTimeOffset.FromUnixTimeMilliseconds(time).UtcDateTime : null;

    public bool IsActive => true;

    public T? ContentAs<T>() => transcoder.Decode<T>(reply.Body, Flags.Of((uint)(reply.Number("X-Flags") ?? 0)));

    public void Dispose()
    {
    }
}

internal sealed record ExistsResult(bool Exists, ulong Cas) : IExistsResult;

internal class MutationResult(string bucket, Reply reply) : IMutationResult
{
    public ulong Cas { get; } = reply.Cas;

    public MutationToken MutationToken { get; } = new(bucket, reply.Number("X-Sequence") ?? 0);
}

internal sealed class CounterResult(string bucket, Reply reply) : MutationResult(bucket, reply), ICounterResult
{
    public ulong Content { get; } = reply.Json.GetUInt64();
}
