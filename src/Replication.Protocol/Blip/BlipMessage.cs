namespace Replication.Protocol;

/// <summary>A whole message that was received.</summary>
internal sealed class BlipMessage(long number, FrameBits bits, BlipProperties properties, ReadOnlyMemory<byte> body, ReplicationException? fault = null)
{
    public long Number => number;

    public FrameBits Type => bits & FrameBits.TypeMask;

    public bool WantsReply => Type == FrameBits.Request && (bits & FrameBits.NoReply) == 0;

    public BlipProperties Properties => properties;

    /// <summary>Why the body could not be kept. It fails this message, and leaves the connection sound.</summary>
    public ReplicationException? Fault => fault;

    /// <exception cref="ReplicationException">The message has a <see cref="Fault"/>.</exception>
    public ReadOnlyMemory<byte> Body => fault is null ? body : throw fault;

    /// <summary>Whether the body is what the message's delta stood for.</summary>
    public bool IsRebuilt { get; private init; }

    public int Size => properties.Length + body.Length;

    /// <summary>What an error reply says; null for any other message.</summary>
    public ReplicationException? Error => Type == FrameBits.Error ? Faults.FromReply(this) : null;

    public BlipMessage Rebuilt(ReadOnlyMemory<byte> whole) => new(number, bits, properties, whole) { IsRebuilt = true };

    /// <summary>This reply, unless it is an error.</summary>
    /// <param name="doing">What was asked, as it reads after "Could not".</param>
    public BlipMessage OrThrow(string doing) =>
        Error is { } error ? throw new ReplicationException(error.Domain, error.Code, $"Could not {doing}. {error.Message}") : this;
}
