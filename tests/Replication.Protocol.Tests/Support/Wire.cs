namespace Replication.Protocol.Tests;

/// <summary>Two connections, with the frames between them carried by hand.</summary>
internal sealed class Wire(bool compress = false) : IDisposable
{
    public BlipConnection Client { get; } = new(compress);

    public BlipConnection Server { get; } = new(compress);

    /// <summary>What the server has received, in the order in which the messages ended.</summary>
    public List<BlipMessage> Requests { get; } = [];

    /// <summary>Every frame that may be sent before the peer acknowledges more.</summary>
    public static List<byte[]> Drain(FrameWriter writer)
    {
        var frames = new List<byte[]>();
        while (writer.HasFrames)
        {
            frames.AddRange(TakeBatch(writer));
        }

        return frames;
    }

    public static byte[][] TakeBatch(FrameWriter writer)
    {
        using var batch = new FrameBatch();
        writer.Fill(batch);
        return [.. Enumerable.Range(0, batch.Count).Select(i => batch[i].ToArray())];
    }

    /// <summary>A request as its receiver sees it.</summary>
    public static BlipMessage Deliver(OutgoingMessage request)
    {
        using var wire = new Wire();
        wire.Client.Tell(request);
        wire.Settle();
        return Assert.Single(wire.Requests);
    }

    public static BlipMessage Deliver(string body) => Deliver(new OutgoingMessage().WithBody(Make.Utf8(body)));

    /// <summary>Carries frames both ways until there are none, and gives them all.</summary>
    public List<byte[]> Settle()
    {
        var carried = new List<byte[]>();
        while (Client.Outbox.HasFrames || Server.Outbox.HasFrames)
        {
            var (up, down) = (Drain(Client.Outbox), Drain(Server.Outbox));
            Requests.AddRange(up.Select(frame => Server.Receive(frame)).OfType<BlipMessage>());
            Assert.All(down, frame => Assert.Null(Client.Receive(frame)));
            carried.AddRange([.. up, .. down]);
        }

        return carried;
    }

    /// <summary>Sends a request, lets <paramref name="answer"/> answer it, and gives the reply.</summary>
    public BlipMessage Exchange(OutgoingMessage request, Action<BlipMessage> answer, IBlobWriter? sink = null)
    {
        var replies = new List<BlipMessage>();
        Client.Ask(request, replies.Add, sink);
        Settle();
        answer(Requests[^1]);
        Settle();
        return Assert.Single(replies);
    }

    public void Dispose()
    {
        Client.Dispose();
        Server.Dispose();
    }
}
