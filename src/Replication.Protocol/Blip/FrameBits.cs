namespace Replication.Protocol;

/// <summary>The second number of a BLIP frame. Its low three bits are the type.</summary>
[Flags]
internal enum FrameBits
{
    Request = 0,
    Reply = 1,
    Error = 2,
    AckRequest = 4,
    AckReply = AckRequest | Reply,
    TypeMask = Reply | Error | AckRequest,
    Compressed = 0x08,
    Urgent = 0x10,
    NoReply = 0x20,
    MoreComing = 0x40,
}
