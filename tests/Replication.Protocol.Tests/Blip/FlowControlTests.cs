namespace Replication.Protocol.Tests;

public sealed class FlowControlTests : IDisposable
{
    private readonly RawPeer _peer = new();

    private FrameWriter Outbox => _peer.Connection.Outbox;

    public void Dispose() => _peer.Dispose();

    [Fact]
    public void An_unacknowledged_message_is_suspended_while_others_go_on()
    {
        var sent = SendUntilSuspended();
        _peer.Connection.Tell(OutgoingMessage.Request("next"));

        Assert.InRange(sent, 128_000, 128_000 + 16_384);
        Assert.Equal(2, RawPeer.HeaderOf(Assert.Single(Wire.Drain(Outbox))).Number);
        Assert.False(Outbox.IsEmpty);
    }

    [Fact]
    public void An_acknowledgement_resumes_a_message_for_as_many_bytes_as_it_counts()
    {
        var sent = SendUntilSuspended();

        _peer.Acknowledge(1, FrameBits.AckRequest, 50_000);

        Assert.InRange(sent + Transmitted() - 50_000, 128_000, 128_000 + 16_384);
    }

    [Fact]
    public void Stale_acknowledgements_and_those_of_other_messages_resume_nothing()
    {
        SendUntilSuspended();
        _peer.Acknowledge(1, FrameBits.AckRequest, 50_000);
        Transmitted();

        _peer.Acknowledge(1, FrameBits.AckRequest, 50_000);
        _peer.Acknowledge(1, FrameBits.AckRequest, 10);
        _peer.Acknowledge(1, FrameBits.AckReply, 150_000);
        _peer.Acknowledge(9, FrameBits.AckRequest, 150_000);

        Assert.False(Outbox.HasFrames);
    }

    [Fact]
    public void Acknowledging_more_than_was_sent_opens_one_window_only()
    {
        SendUntilSuspended();

        _peer.Acknowledge(1, FrameBits.AckRequest, long.MaxValue);
        _peer.Acknowledge(1, FrameBits.AckRequest, long.MaxValue);

        Assert.InRange(Transmitted(), 128_000, 128_000 + 16_384);
    }

    [Theory]
    [InlineData(0, 0x34)]
    [InlineData(1, 0x35)]
    public void A_receiver_acknowledges_every_50000_bytes_with_the_checksums_counted(int type, int flags)
    {
        for (var i = 0; i < 11; i++)
        {
            _peer.Send(1, (FrameBits)type | FrameBits.MoreComing, new byte[10_000]);
        }

        var acks = Wire.Drain(Outbox).Select(ack => ((int)ack[0], (int)ack[1], RawPeer.CountOf(ack)));

        Assert.Equal([(1, flags, 50_020), (1, flags, 100_040)], acks);
    }

    [Fact]
    public void Both_sides_count_compressed_bytes()
    {
        using var wire = new Wire(compress: true);
        wire.Client.Tell(new OutgoingMessage().WithBody(new Random(1).GetItems<byte>("ab"u8, 2_000_000)));

        var frames = Wire.Drain(wire.Client.Outbox);
        frames.ForEach(frame => wire.Server.Receive(frame));

        var totals = frames.Select((_, i) => frames.Take(i + 1).Sum(frame => (long)RawPeer.HeaderOf(frame).Length)).ToList();
        Assert.InRange(totals[^1], 128_000, 128_000 + 16_384);
        Assert.Equal([totals.Find(total => total >= 50_000), totals.Find(total => total >= 100_000)], Wire.Drain(wire.Server.Outbox).Select(RawPeer.CountOf));
    }

    private int SendUntilSuspended()
    {
        _peer.Connection.Tell(new OutgoingMessage().WithBody(new byte[1_000_000]));
        return Transmitted();
    }

    private int Transmitted() => Wire.Drain(Outbox).Sum(frame => RawPeer.HeaderOf(frame).Length);
}
