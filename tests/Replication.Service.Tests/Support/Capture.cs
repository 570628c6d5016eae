using System.Text;
using System.Text.Json.Nodes;

namespace Replication.Service.Tests;

/// <summary>A conversation that was recorded between real peers, as whole messages.</summary>
internal sealed record Capture(List<BlipMessage> FromClient, List<BlipMessage> FromServer)
{
    public static Capture Read(string name)
    {
        var lines = File.ReadLines(Path.Combine(Needs.PathOf(Needs.Captures), $"{name}.jsonl")).Skip(1).Select(line => JsonNode.Parse(line)!).ToList();
        return new Capture(Decode("c2s"), Decode("s2c"));

        List<BlipMessage> Decode(string direction)
        {
            using var writer = new FrameWriter(compress: false);
            using var reader = new FrameReader(writer, _ => null);
            var frames = lines.Where(line => (string?)line["dir"] == direction && (string?)line["ws"] == "binary");
            return [.. frames.Select(line => reader.Read(Convert.FromBase64String((string)line["raw"]!))).OfType<BlipMessage>()];
        }
    }

    /// <summary>The same request, less one property.</summary>
    public static OutgoingMessage Repeat(BlipMessage request, string without) => request.Properties.All()
        .Where(pair => pair.Key != without)
        .Aggregate(new OutgoingMessage(), (message, pair) => message.With(Encoding.UTF8.GetBytes(pair.Key), pair.Value))
        .WithBody(request.Body);

    /// <summary>The body of the reply, from either side, that has this digest.</summary>
    public byte[] BlobWith(string? digest) => FromClient.Concat(FromServer).Select(message => message.Body.ToArray()).First(body => new Content(body).Digest == digest);
}
