using System.Text.Json;

namespace Replication.Protocol.Tests;

/// <summary>A recorded conversation between real peers, played through our reader.</summary>
internal sealed record Capture(string Name, string? Subprotocol, List<Capture.Frame> Frames)
{
    private static readonly Lazy<Capture[]> Loaded = new(() => [.. Directory.GetFiles(Needs.PathOf(Needs.Captures), "*.jsonl").Order(StringComparer.Ordinal).Select(Load)]);

    public static Capture[] All
    {
        get
        {
            Assert.True(Loaded.Value.Length > 0, $"The folder in {Needs.Captures} holds no captures.");
            return Loaded.Value;
        }
    }

    /// <summary>The requests of one profile in the revision-tree conversations, or the replies to them.</summary>
    public static List<Frame> Messages(string profile, bool replies = false)
    {
        var found = All.Where(capture => capture.Subprotocol == Session.Subprotocol).SelectMany(capture => capture.Frames)
            .Where(frame => frame.Message is not null && frame.IsReply == replies && frame.Profile == profile).ToList();
        Assert.NotEmpty(found);
        return found;
    }

    private static Capture Load(string path)
    {
        var lines = File.ReadLines(path).Select(line => JsonElement.Parse(line)).ToList();
        var name = Path.GetFileNameWithoutExtension(path);
        using var upAcks = new FrameWriter(compress: false);
        using var downAcks = new FrameWriter(compress: false);
        using var up = new FrameReader(upAcks, _ => null);
        using var down = new FrameReader(downAcks, _ => null);
        var frames = new List<Frame>();
        foreach (var (index, line) in lines.Index().Skip(1).Where(entry => entry.Item.GetProperty("ws").ValueEquals("binary")))
        {
            var (isUp, raw, place) = (line.GetProperty("dir").ValueEquals("c2s"), line.GetProperty("raw").GetBytesFromBase64(), $"{name}:{index + 1}");
            try
            {
                frames.Add(new Frame(place, line, isUp, raw, (isUp ? up : down).Read(raw), Wire.Drain(isUp ? upAcks : downAcks)));
            }
            catch (ReplicationException error)
            {
                Assert.Fail($"{place}: {error.Message}");
            }
        }

        return new Capture(name, lines[0].GetProperty("subprotocol").GetString(), frames);
    }

    /// <summary>One recorded line, with the message that our reader made of it and the acknowledgements that it called for.</summary>
    internal sealed record Frame(string Place, JsonElement Line, bool IsFromClient, byte[] Raw, BlipMessage? Message, List<byte[]> Acks)
    {
        public JsonElement Recorded => Line.GetProperty("message");

        public string? Type => Line.GetProperty("frame").GetProperty("type").GetString();

        public long Number => Line.GetProperty("frame").GetProperty("number").GetInt64();

        public bool IsReply => Type is "RPY" or "ERR";

        public string? Profile => IsReply ? BlobFinder.StringOf(Recorded, "replyTo") : Property("Profile");

        public string Body => Recorded.GetProperty("body").GetString()!;

        public JsonElement[] Rows => Body is "" or "null" ? [] : [.. JsonElement.Parse(Body).EnumerateArray()];

        public string? Property(string name) => BlobFinder.StringOf(Recorded.GetProperty("properties"), name);

        public override string ToString() => Place;
    }
}
