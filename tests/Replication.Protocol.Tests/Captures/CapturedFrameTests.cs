namespace Replication.Protocol.Tests;

public sealed class CapturedFrameTests
{
    private static readonly Dictionary<string, FrameBits> Bits = new()
    {
        ["MSG"] = FrameBits.Request,
        ["RPY"] = FrameBits.Reply,
        ["ERR"] = FrameBits.Error,
        ["ACKMSG"] = FrameBits.AckRequest,
        ["ACKRPY"] = FrameBits.AckReply,
        ["compressed"] = FrameBits.Compressed,
        ["urgent"] = FrameBits.Urgent,
        ["noreply"] = FrameBits.NoReply,
        ["more"] = FrameBits.MoreComing,
    };

    [NeedsFact(Needs.Captures)]
    public void Every_capture_decodes_to_its_recorded_frames_and_messages()
    {
        var frames = Capture.All.SelectMany(capture => capture.Frames).ToList();

        Assert.NotEmpty(frames);
        Assert.All(frames, frame =>
        {
            var bits = frame.Line.GetProperty("frame").GetProperty("flags").EnumerateArray().Aggregate(Bits[frame.Type!], (all, flag) => all | Bits[flag.GetString()!]);
            var header = RawPeer.HeaderOf(frame.Raw);
            Assert.Equal((frame.Number, bits), (header.Number, header.Bits));
            Assert.Equal(frame.Line.TryGetProperty("message", out _), frame.Message is not null);
            if (frame.Message is { } message)
            {
                Assert.Equal((frame.Number, Bits[frame.Type!]), (message.Number, message.Type));
                Assert.Equal(frame.Type == "MSG" && !bits.HasFlag(FrameBits.NoReply), message.WantsReply);
                AssertContent(frame, message);
            }
        });
    }

    [NeedsFact(Needs.Captures)]
    public void Real_peers_count_acknowledged_bytes_and_spell_acknowledgements_as_we_do()
    {
        var acks = Capture.All.SelectMany(capture => capture.Frames.Where(frame => frame.Type is "ACKMSG" or "ACKRPY").Select(ack => (capture, ack))).ToList();

        Assert.NotEmpty(acks);
        Assert.All(acks, entry =>
        {
            var (ack, isReply) = (entry.ack, entry.ack.Type == "ACKRPY");
            var count = ack.Line.GetProperty("frame").GetProperty("acked").GetInt64();
            var parts = entry.capture.Frames.Where(frame => frame.IsFromClient != ack.IsFromClient && frame.Number == ack.Number && frame.Type == (isReply ? "RPY" : "MSG")).ToList();
            var totals = parts.Select((_, i) => parts.Take(i + 1).Sum(part => (long)RawPeer.HeaderOf(part.Raw).Length)).ToList();
            using var writer = new FrameWriter(compress: false);
            writer.EnqueueAck(isReply, ack.Number, count);

            Assert.Equal(count, RawPeer.CountOf(ack.Raw));
            Assert.Equal(ack.Raw, Assert.Single(Wire.Drain(writer)));
            Assert.Contains(count, totals);
            Assert.Contains(parts, part => part.Acks.Count > 0);
            Assert.All(parts, (part, i) => Assert.All(part.Acks, ours => Assert.Equal(totals[i], RawPeer.CountOf(ours))));
        });
    }

    private static void AssertContent(Capture.Frame frame, BlipMessage message)
    {
        var properties = frame.Recorded.GetProperty("properties").EnumerateObject().Select(member => KeyValuePair.Create(member.Name, member.Value.GetString()!)).ToList();
        Assert.Equal(properties, message.Properties.All());
        Assert.All(properties, property => Assert.Equal(property.Value, message.Properties.Text(Utf8(property.Key))));
        if (frame.Recorded.TryGetProperty("bodySha1", out var sha1))
        {
            Assert.Equal((frame.Recorded.GetProperty("bodyLength").GetInt32(), $"sha1-{sha1.GetString()}"), (message.Body.Length, Digest(message.Body.Span).Text));
        }
        else
        {
            Assert.Equal(frame.Recorded.TryGetProperty("bodyBase64", out var base64) ? base64.GetBytesFromBase64() : Utf8(frame.Body), message.Body.ToArray());
        }
    }
}
