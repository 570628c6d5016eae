namespace Replication.Protocol.Tests;

public sealed class MalformedFrameTests : IDisposable
{
    private const FrameBits Packed = FrameBits.Compressed | FrameBits.MoreComing;

    private readonly RawPeer _peer = new();

    public void Dispose() => _peer.Dispose();

    [Theory]
    [InlineData("", "message number is cut short")]
    [InlineData("80", "message number is cut short")]
    [InlineData("FF FF FF FF FF FF FF FF FF 01 00", "message number is cut short or too large")]
    [InlineData("01", "flags field is cut short")]
    [InlineData("01 34", "byte count is cut short")]
    [InlineData("01 35 80", "byte count is cut short")]
    [InlineData("01 03 00 D2 02 EF 8D", "no message type 3")]
    [InlineData("01 06 00 D2 02 EF 8D", "no message type 6")]
    [InlineData("01 07 00 D2 02 EF 8D", "no message type 7")]
    [InlineData("01 00 D2 02 EF", "too short to hold a checksum")]
    [InlineData("01 00 00 D2 02 EF 8E", "checksum is wrong")]
    [InlineData("01 00 00 8D EF 02 D2", "checksum is wrong")]
    [InlineData("01 08 FF FF FF 00 00 00 00", "not deflate data")]
    [InlineData("00 00 00 D2 02 EF 8D", "begins request 0, and request 1 is next")]
    [InlineData("02 00 00 D2 02 EF 8D", "begins request 2, and request 1 is next")]
    public void A_malformed_frame_is_named_for_what_is_wrong(string frame, string words) => Fails.AsProtocolError(words, () => _peer.Connection.Receive(Hex(frame)));

    [Theory]
    [InlineData("", "length of properties is cut short")]
    [InlineData("80", "length of properties is cut short")]
    [InlineData("05 61 00", "ends within its properties")]
    [InlineData("02 61 00", "not pairs")]
    [InlineData("03 61 00 62", "not pairs")]
    [InlineData("05 61 00 62 00 63", "not pairs")]
    [InlineData("81 A0 06", "102401 bytes of properties, and the limit is 102400")]
    [InlineData("80 80 80 80 10", "4294967296 bytes of properties")]
    public void A_malformed_message_is_named_for_what_is_wrong(string payload, string words) => Fails.AsProtocolError(words, () => _peer.Send(1, FrameBits.Request, Hex(payload)));

    [Fact]
    public void A_finished_request_cannot_be_sent_again()
    {
        _peer.Send(1, FrameBits.Request, [0]);

        Fails.AsProtocolError("begins request 1, and request 2 is next", () => _peer.Send(1, FrameBits.Request, [0]));
    }

    [Fact]
    public void The_checksum_runs_on_across_messages()
    {
        _peer.Connection.Receive(Hex("01 00 00 D2 02 EF 8D"));

        Fails.AsProtocolError("checksum is wrong", () => _peer.Connection.Receive(Hex("02 00 00 D2 02 EF 8D")));
    }

    [Fact]
    public void A_reply_that_ends_as_an_error_is_not_taken_for_a_success()
    {
        _peer.Connection.Ask(new OutgoingMessage(), _ => Assert.Fail("The reply was delivered."));
        _peer.Send(1, FrameBits.Reply | FrameBits.MoreComing, [0]);

        Fails.AsProtocolError("changes its type", () => _peer.Send(1, FrameBits.Error, [0]));
    }

    [Fact]
    public void Replies_that_nobody_awaits_are_dropped()
    {
        var replies = new List<string>();
        _peer.Connection.Ask(new OutgoingMessage(), reply => replies.Add(reply.Body.Text()));

        _peer.Send(7, FrameBits.Reply, Utf8("\0stray"));
        _peer.Send(1, FrameBits.Reply, Utf8("\0first"));
        _peer.Send(1, FrameBits.Reply, Utf8("\0second"));

        Assert.Equal(["first"], replies);
    }

    [Fact]
    public void Odd_but_lawful_framing_is_read()
    {
        foreach (var (index, value) in Utf8("\u0004k\0v\0body").Index())
        {
            Assert.Null(_peer.Send(1, (index % 2 == 0 ? Packed : FrameBits.MoreComing) | FrameBits.Urgent | (FrameBits)0x100, [value]));
        }

        var request = _peer.Send(1, FrameBits.Compressed, [])!;

        Assert.Equal(("v", "body"), (request.Properties.Text("k"u8), request.Body.Text()));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void A_message_one_byte_past_the_limit_fails_alone(int excess)
    {
        using var wire = new Wire(compress: true);
        wire.Client.Tell(new OutgoingMessage().With("id"u8, "big").WithBody(new byte[Limits.MessageBytes - "id\0big\0".Length + excess]));
        wire.Settle();

        var reply = wire.Exchange(new OutgoingMessage(), request => wire.Server.Reply(request));

        Assert.Equal("big", wire.Requests[0].Properties.Text("id"u8));
        Assert.Equal(excess == 0 ? null : 413, wire.Requests[0].Fault?.Code);
        Assert.Null(reply.Error);
    }

    [Fact]
    public void One_frame_cannot_inflate_past_the_size_of_a_message() =>
        Fails.AsProtocolError("inflates to", () => _peer.Send(1, FrameBits.Compressed, new byte[Limits.MessageBytes + 1]));

    [Fact]
    public void Many_small_frames_cannot_inflate_into_unbounded_unfinished_messages()
    {
        var payload = new byte[Limits.UnfinishedBytes / 32];
        for (var number = 1; number <= 32; number++)
        {
            _peer.Send(number, Packed, payload);
        }

        Fails.AsProtocolError("unfinished", () => _peer.Send(33, Packed, payload));
    }

    [Fact]
    public void Unfinished_messages_are_bounded_in_number()
    {
        for (var number = 1; number <= Limits.UnfinishedMessages; number++)
        {
            _peer.Send(number, FrameBits.MoreComing, [0]);
        }

        Fails.AsProtocolError("unfinished", () => _peer.Send(1, FrameBits.Reply | FrameBits.MoreComing, [0]));
    }

    [Fact]
    public void Finished_messages_no_longer_count_against_the_bounds()
    {
        var payload = new byte[40_000];
        for (var number = 1; number <= Limits.UnfinishedMessages + 1; number++)
        {
            _peer.Send(number, FrameBits.MoreComing, payload);
            Assert.Equal(payload.Length - 1, _peer.Send(number, FrameBits.Request, [])?.Size);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_damaged_frame_gives_a_protocol_error_and_never_an_altered_body(bool compress)
    {
        var random = new Random(4);
        using var sender = new BlipConnection(compress);
        var bodies = Array.ConvertAll([0, 30, 300, 900, 300], length => random.GetItems<byte>("abcdefgh"u8, length));
        Array.ForEach(bodies, body => sender.Tell(OutgoingMessage.Request("rev").WithBody(body)));
        var frames = Wire.Drain(sender.Outbox);
        var errors = 0;
        for (var round = 0; round < 3000; round++)
        {
            using var receiver = new BlipConnection(compress);
            var victim = random.Next(frames.Count);
            errors += CountProtocolError(() =>
            {
                foreach (var (index, frame) in frames.Index())
                {
                    var request = receiver.Receive(index == victim ? random.Damage(frame) : frame);
                    Assert.True(request is null || request.Body.Span.SequenceEqual(bodies[request.Number - 1]));
                }
            });
        }

        Assert.InRange(errors, 2900, 3000);
    }

    [Fact]
    public void Garbage_gives_nothing_but_protocol_errors_even_under_a_right_checksum()
    {
        var (random, errors) = (new Random(5), 0);
        for (var round = 0; round < 3000; round++)
        {
            using var peer = new RawPeer();
            errors += CountProtocolError(() =>
            {
                for (var i = 0; i < 6; i++)
                {
                    var bits = (FrameBits)(random.Next(3) | (random.Next(16) << 3));
                    var request = random.Next(8) == 0
                        ? peer.Connection.Receive([1, (byte)random.Next(128), .. random.Bytes(random.Next(40))])
                        : peer.Send(random.Next(1, 3), bits, random.GetItems<byte>([0, 0, 0, 2, 4, 0x61, 0xFF], random.Next(12)));
                    _ = (request?.Properties.All().Count(), request?.Properties.Text("a"u8));
                }
            });
        }

        Assert.InRange(errors, 2000, 3000);
    }

    private static int CountProtocolError(Action action)
    {
        try
        {
            action();
            return 0;
        }
        catch (ReplicationException error) when (error is { Domain: ErrorDomain.WebSocket, Code: 1002 })
        {
            return 1;
        }
    }
}
