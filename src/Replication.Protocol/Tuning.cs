namespace Replication.Protocol;

/// <summary>The windows that keep a connection busy and its memory bounded. What peers may send is in <see cref="Limits"/>.</summary>
internal static class Tuning
{
    /// <summary>Bytes of payload in a frame. Sync Gateway closes on a WebSocket message over 32 KiB, and deflate can add an eighth.</summary>
    public const int FramePayloadBytes = 16_000;

    /// <summary>A receiver acknowledges a message each time this many more of its bytes have arrived.</summary>
    public const int AckIntervalBytes = 50_000;

    /// <summary>A sender suspends a message with this many bytes unacknowledged.</summary>
    public const int UnackedBytes = 128_000;

    /// <summary>What that grows to on a far and fast link. A message that waits for it holds no more memory.</summary>
    public const int MostUnackedBytes = 16 * 1024 * 1024;

    /// <summary>Bytes of body below which a delta saves less than its own properties cost.</summary>
    public const int DeltaFromBytes = 200;

    /// <summary>Bytes of body below which compression costs more than it saves.</summary>
    public const int CompressFromBytes = 128;

    /// <summary>Bytes of frames handed to the transport at once.</summary>
    public const int SendBatchBytes = 96 * 1024;

    /// <summary>Rows in a <c>changes</c> or <c>proposeChanges</c> message, unless the peer asks for another number.</summary>
    public const int BatchRows = 200;

    public const int MaxBatchRows = 2_000;

    /// <summary>Bytes of bodies after which a batch of rows ends early.</summary>
    public const int BatchBytes = 2 * 1024 * 1024;

    /// <summary>Documents that one step reads, sent or not, before the connection turns to its other work.</summary>
    public const int ScanRows = 2_000;

    /// <summary>Batches of <c>changes</c> sent and not yet answered, per collection.</summary>
    public const int UnansweredBatches = 8;

    /// <summary>Bytes that an announced document holds beyond its body.</summary>
    public const int AnnouncedRowBytes = 256;

    /// <summary>Revisions on their way, per collection and direction. It must span a round trip and two commits.</summary>
    public const int WindowRevisions = 4_000;

    /// <summary>Bytes of outgoing bodies that one connection holds.</summary>
    public const int WindowBytes = 8 * 1024 * 1024;

    /// <summary>How many times over those two, the batches and the blob fetches may grow on a far and fast link. See <see cref="Windows"/>.</summary>
    public const int WindowGrowth = 8;

    /// <summary>Bytes received and not yet committed, at which a connection stops reading.</summary>
    public const int UncommittedBytes = 8 * 1024 * 1024;

    /// <summary>Bytes of mutations that are worth a commit at once. Couchbase Lite stops pushing at 2 MiB unanswered.</summary>
    public const int CommitBytes = 768 * 1024;

    /// <summary>Mutations in one commit that suggest that more are coming.</summary>
    public const int CrowdMutations = 4;

    /// <summary>Bytes of replies that the peer has not taken, at which a connection stops reading.</summary>
    public const int ReplyBacklogBytes = 4 * 1024 * 1024;

    /// <summary>Bytes of such replies at which a connection is closed. Those that wait for an acknowledgement cannot stop its reading.</summary>
    public const int UntakenReplyBytes = 64 * 1024 * 1024;

    /// <summary>Bytes of received messages that wait on the peer, for blobs or for their turn. More are refused.</summary>
    public const int ParkedBytes = 128 * 1024 * 1024;

    /// <summary>Revisions whose blobs are being fetched at once.</summary>
    public const int BlobFetches = 16;

    /// <summary>Blobs being sent at once, each with an open file.</summary>
    public const int BlobReplies = 1024;

    /// <summary>Times that one document is proposed in a row before its conflict is put on record.</summary>
    public const int Proposals = 4;

    /// <summary>Ancestors sent with a revision, unless the peer asks for another number.</summary>
    public const int History = Limits.HistoryDepth;

    /// <summary>The longest that a connection holds a commit back after a crowded one.</summary>
    public static readonly TimeSpan CommitLinger = TimeSpan.FromMilliseconds(20);

    /// <summary>The least time between two saves of a running replication's checkpoint.</summary>
    public static readonly TimeSpan CheckpointInterval = TimeSpan.FromSeconds(1);

    /// <summary>Local revisions named to a sender, so that it can end a history at one that it knows.</summary>
    public const int NamedAncestors = 10;
}
