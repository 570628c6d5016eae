namespace Replication.Protocol;

/// <summary>
/// One side of a replication connection, with no I/O of its own. Its owner works in turns: it hands in what has happened,
/// calls <see cref="Step"/>, takes the frames and the writes that are ready, and ends the turn. Any exception ends the
/// session.
/// </summary>
internal abstract class Session : IDisposable
{
    /// <summary>The WebSocket subprotocol: BLIP 3, and replication with revision trees.</summary>
    public const string Subprotocol = "BLIP_3+CBMobile_3";

    /// <summary>The same with version vectors.</summary>
    public const string VectorSubprotocol = "BLIP_3+CBMobile_4";

    protected Session(IReplica replica, bool compress, bool demandBlobProofs)
    {
        Context = new SessionContext(replica, compress);
        Sender = new RevisionSender(Context);
        Fetcher = new BlobFetcher(Context, demandBlobProofs);
    }

    /// <summary>In the order that they are offered. Trees come first: between our own databases they carry the vectors too.</summary>
    public static string[] Subprotocols { get; } = [Subprotocol, VectorSubprotocol];

    public CommitQueue Commits => Context.Commits;

    /// <summary>Whether every frame has been taken, and no message waits for an acknowledgement.</summary>
    public bool IsFlushed => Context.Blip.Outbox.IsEmpty;

    protected SessionContext Context { get; }

    protected RevisionSender Sender { get; }

    protected BlobFetcher Fetcher { get; }

    private long UncommittedBytes => Commits.Bytes + Context.AppCalls.Bytes;

    /// <summary>
    /// Whether to read on. Reading stops only for work that drains without more input, so neither side can wait on the other.
    /// </summary>
    /// <param name="isSending">Whether the transport has yet to take the last frames.</param>
    public bool WantsInput(bool isSending) =>
        UncommittedBytes + Context.Deltas.WaitingBytes < Tuning.UncommittedBytes && !(isSending && Context.Blip.Outbox.QueuedReplyBytes > Tuning.ReplyBacklogBytes);

    /// <summary>Takes up the subprotocol that the upgrade chose, before the first turn.</summary>
    public void Speak(string subprotocol) => Context.Dialect = subprotocol == VectorSubprotocol ? new VectorDialect(() => Context.Replica.Now) : Dialect.Trees;

    public void Receive(ReadOnlySpan<byte> frame)
    {
        if (Context.Blip.Receive(frame) is not { } request)
        {
            return;
        }

        if (Context.Blip.Outbox.QueuedReplyBytes > Tuning.UntakenReplyBytes)
        {
            throw Faults.Protocol("The peer goes on asking without taking the replies.");
        }

        var profile = request.Properties.Text("Profile"u8);
        if (profile == "PING")
        {
            Context.Blip.Reply(request);
        }
        else if (profile == "rev" && request.Properties.Has("deltaSrc"u8))
        {
            Context.Deltas.Park(request);
        }
        else if (!Handle(profile, request))
        {
            Context.Blip.Refuse(request, "BLIP", 404, $"There is no handler for the profile {Quoting.Quote(profile ?? "")}.");
        }
    }

    /// <summary>The answer to <see cref="IReplica.Watch"/>.</summary>
    public abstract void OnChanged(int collection);

    /// <inheritdoc cref="Advance"/>
    public bool Step(TimeSpan now)
    {
        while (UncommittedBytes < Tuning.UncommittedBytes && Context.Deltas.TakeParked() is { } delta)
        {
            Handle("rev", Rebuild(delta));
        }

        var more = Advance(now);
        Context.Windows.Observe(now);
        return more;
    }

    /// <summary>Starts whatever there is now room for.</summary>
    /// <param name="now">Any clock that does not step.</param>
    /// <returns>Whether more could be done at once, in another turn.</returns>
    public abstract bool Advance(TimeSpan now);

    public FrameBatch? TakeFrames()
    {
        if (!Context.Blip.Outbox.HasFrames)
        {
            return null;
        }

        var batch = new FrameBatch();
        Context.Blip.Outbox.Fill(batch);
        return batch;
    }

    public void EndTurn() => Context.EndTurn();

    public void Dispose() => Context.Dispose();

    /// <inheritdoc cref="DeltaExchange.Rebuild"/>
    protected abstract BlipMessage Rebuild(BlipMessage request);

    /// <summary>Returns false for a profile that this side does not serve.</summary>
    protected abstract bool Handle(string? profile, BlipMessage request);
}
