namespace Replication.Protocol.Tests;

public sealed class ExchangeTests
{
    [Fact]
    public void A_first_empty_reply_is_the_frame_that_real_peers_send()
    {
        using var wire = new Wire(compress: true);
        wire.Client.Ask(OutgoingMessage.Request("PING"), _ => { });
        wire.Settle();

        wire.Server.Reply(wire.Requests[0]);

        Assert.Equal(Hex("01 01 00 D2 02 EF 8D"), Assert.Single(Wire.Drain(wire.Server.Outbox)));
    }

    [Theory]
    [InlineData(0, "00")]
    [InlineData(127, "7F")]
    [InlineData(128, "80 01")]
    [InlineData(65512, "E8 FF 03")]
    [InlineData(long.MaxValue, "FF FF FF FF FF FF FF FF 7F")]
    public void Numbers_are_unsigned_LEB128(long value, string hex)
    {
        ReadOnlySpan<byte> input = [.. Hex(hex), 0xAA];

        Assert.Equal(Hex(hex), RawPeer.Number(value));
        Assert.Equal(value, Varint.Read(ref input, "number"));
        Assert.Equal(1, input.Length);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Bodies_of_every_length_around_a_frames_end_cross_both_ways(bool compress)
    {
        using var wire = new Wire(compress);
        var random = new Random(1);
        int[] edges = [20, Tuning.CompressFromBytes, Tuning.FramePayloadBytes, 2 * Tuning.FramePayloadBytes, Tuning.UnackedBytes];
        foreach (var length in edges.SelectMany(edge => Enumerable.Range(edge - 20, 23)))
        {
            var body = random.Next(2) == 0 ? random.Bytes(length) : new byte[length];

            var reply = wire.Exchange(OutgoingMessage.Request("echo").WithBody(body), request => wire.Server.Reply(request, new OutgoingMessage().WithBody(request.Body)));

            Assert.True(reply.Body.Span.SequenceEqual(body), $"A body of {length} bytes changed.");
            Assert.Null(reply.Error);
        }
    }

    [Fact]
    public void Properties_keep_their_text_their_order_and_their_types()
    {
        var properties = Wire.Deliver(OutgoingMessage.Request("p").With("text"u8, "é☃😀").With("empty"u8, "").With("absent"u8, (string?)null)
            .With("max"u8, long.MaxValue).With("minus"u8, -1).With("on"u8, true).With("off"u8, false).With("one"u8, "1").With("zero"u8, "0")).Properties;

        Assert.Equal("Profile=p text=é☃😀 empty= max=9223372036854775807 minus=-1 on=true one=1 zero=0", string.Join(' ', properties.All().Select(pair => $"{pair.Key}={pair.Value}")));
        Assert.Equal(("", null, null), (properties.Text("empty"u8), properties.Text("absent"u8), properties.Text("p"u8)));
        Assert.Equal((long.MaxValue, null, null), (properties.Number("max"u8), properties.Number("minus"u8), properties.Number("text"u8)));
        Assert.Equal((true, true, false, false), (properties.Flag("on"u8), properties.Flag("one"u8), properties.Flag("zero"u8), properties.Flag("off"u8)));
        Fails.WithStatus(400, "'empty' is missing", () => properties.Required("empty"u8));
    }

    [Fact]
    public void Properties_at_the_limit_span_several_frames()
    {
        var value = new string('v', Limits.PropertyBytes - 3);

        var request = Wire.Deliver(new OutgoingMessage().With("k"u8, value).WithBody(Utf8("body")));

        Assert.Equal((value, "body"), (request.Properties.Text("k"u8), request.Body.Text()));
    }

    [Fact]
    public void A_property_cannot_smuggle_in_another() => Assert.Throws<ArgumentException>(() => new OutgoingMessage().With("id"u8, "a\0deleted\01"));

    [Theory]
    [InlineData(false, "HTTP", 409, ErrorDomain.Http, 409)]
    [InlineData(true, "HTTP", 503, ErrorDomain.Http, 503)]
    [InlineData(false, "BLIP", 404, ErrorDomain.Http, 404)]
    [InlineData(true, "LiteCore", 8, ErrorDomain.Database, (int)DatabaseError.Conflict)]
    [InlineData(false, "POSIX", -2, ErrorDomain.Database, (int)DatabaseError.RemoteError)]
    public void An_error_reply_carries_its_code_and_its_reason(bool compress, string domain, int code, ErrorDomain expectedDomain, int expectedCode)
    {
        using var wire = new Wire(compress);
        var reason = new string('é', 200);

        var reply = wire.Exchange(OutgoingMessage.Request("rev"), request => wire.Server.Refuse(request, domain, code, reason));

        var error = Assert.Throws<ReplicationException>(() => reply.OrThrow("push"));
        Assert.Equal((expectedDomain, expectedCode), (error.Domain, error.Code));
        Assert.Equal(FormattableString.Invariant($"Could not push. The peer answered {domain} {code}: {reason}"), error.Message);
    }

    [Fact]
    public void A_request_that_wants_no_reply_gets_neither_a_reply_nor_an_error()
    {
        using var wire = new Wire();
        wire.Client.Tell(OutgoingMessage.Request("changes"));
        wire.Settle();

        wire.Server.Reply(wire.Requests[0]);
        wire.Server.Refuse(wire.Requests[0], Faults.BadRequest("No."));

        Assert.True(wire.Server.Outbox.IsEmpty);
    }

    [Fact]
    public void Requests_begin_in_numeric_order_and_replies_find_their_askers_in_any_order()
    {
        using var wire = new Wire();
        var answered = new List<(int Asked, long? Told)>();
        foreach (var n in Enumerable.Range(1, 300))
        {
            wire.Client.Ask(new OutgoingMessage().WithBody(new byte[n % 50 == 1 ? 40_000 : 1]), reply => answered.Add((n, reply.Properties.Number("n"u8))));
        }

        var firstSeen = wire.Settle().Select(frame => (int)RawPeer.HeaderOf(frame).Number).Distinct();
        foreach (var request in wire.Requests.OrderByDescending(request => request.Number))
        {
            wire.Server.Reply(request, new OutgoingMessage().With("n"u8, request.Number));
        }

        wire.Settle();
        Assert.Equal(Enumerable.Range(1, 300), firstSeen);
        Assert.Equal(Enumerable.Range(1, 300).Reverse().Select(n => (n, (long?)n)), answered);
    }

    [Fact]
    public void A_small_message_overtakes_a_large_one_which_is_known_to_be_unfinished()
    {
        using var wire = new Wire();
        wire.Client.Tell(new OutgoingMessage().WithBody(new byte[1_000_000]));
        wire.Client.Tell(OutgoingMessage.Request("small"));

        var ended = Wire.Drain(wire.Client.Outbox).Select(frame => wire.Server.Receive(frame)?.Number).ToList();

        Assert.Equal([null, 2, null], ended[..3]);
        Assert.Equal(1, wire.Server.FirstUnfinishedRequest);
        wire.Settle();
        Assert.Equal(3, wire.Server.FirstUnfinishedRequest);
    }

    [Fact]
    public void Nothing_overtakes_an_unbroken_message_and_it_waits_for_no_acknowledgement()
    {
        using var wire = new Wire();
        wire.Client.Tell(new OutgoingMessage().Unbroken().WithBody(new byte[1_000_000]));
        wire.Client.Tell(OutgoingMessage.Request("small"));

        var ended = Wire.Drain(wire.Client.Outbox).Select(frame => wire.Server.Receive(frame)?.Number).OfType<long>();

        Assert.Equal([1, 2], ended);
        Assert.True(wire.Client.Outbox.IsEmpty);
    }

    [Fact]
    public void The_compression_dictionary_lasts_from_one_message_to_the_next()
    {
        using var wire = new Wire(compress: true);
        var body = new Random(2).Bytes(2000);
        wire.Client.Tell(new OutgoingMessage().WithBody(body));
        wire.Client.Tell(OutgoingMessage.Request("too small to compress"));
        wire.Client.Tell(new OutgoingMessage().WithBody(body));

        var frames = wire.Settle();

        Assert.Equal([true, false, true], frames.Select(frame => RawPeer.HeaderOf(frame).Bits.HasFlag(FrameBits.Compressed)));
        Assert.InRange(frames[2].Length, 1, 500);
        Assert.Equal(body, wire.Requests[2].Body.ToArray());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void No_frame_nears_the_size_at_which_a_gateway_closes_even_when_deflate_swells_it(bool compress)
    {
        using var wire = new Wire(compress);
        var body = Array.ConvertAll(new Random(3).Bytes(2_000_000), value => (byte)(value | 0x90));
        wire.Client.Tell(new OutgoingMessage().WithBody(body));

        Assert.InRange(wire.Settle().Max(frame => frame.Length), 1, compress ? 20_000 : 16_384);
        Assert.True(wire.Requests[0].Body.Span.SequenceEqual(body));
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(2, true)]
    [InlineData(3, true)]
    public void Both_sides_asking_at_once_over_a_jerky_link_get_every_answer(int seed, bool compress)
    {
        using var wire = new Wire(compress);
        var random = new Random(seed);
        BlipConnection[] sides = [wire.Client, wire.Server];
        Queue<byte[]>[] inFlight = [new(), new()];
        var (asked, answered) = (0, 0);
        while (asked < 150 || inFlight.Any(queue => queue.Count > 0) || sides.Any(side => side.Outbox.HasFrames))
        {
            var side = random.Next(2);
            if (asked < 150 && random.Next(2) == 0)
            {
                var body = random.GetItems(random.Bytes(random.Pick(1, 4, 256)), random.Next(random.Pick(200, 20_000, 400_000)));
                sides[side].Ask(new OutgoingMessage().WithBody(body), reply => answered += reply.Body.Span.SequenceEqual(body) ? 1 : 0);
                asked++;
            }

            Array.ForEach(Wire.TakeBatch(sides[side].Outbox), inFlight[1 - side].Enqueue);
            for (var frames = random.Next(8); frames > 0 && inFlight[side].TryDequeue(out var frame); frames--)
            {
                if (sides[side].Receive(frame) is { } request)
                {
                    sides[side].Reply(request, new OutgoingMessage().WithBody(request.Body));
                }
            }
        }

        Assert.Equal(150, answered);
        Assert.All(sides, side => Assert.Equal((true, 0, 0), (side.Outbox.IsEmpty, side.Outbox.QueuedBytes, side.Outbox.QueuedReplyBytes)));
    }
}
