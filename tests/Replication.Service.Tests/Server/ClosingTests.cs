using System.Buffers.Binary;
using System.IO.Hashing;
using System.Net.WebSockets;

namespace Replication.Service.Tests;

public sealed class ClosingTests : ServerTest
{
    [Fact]
    public async Task Each_kind_of_malformed_frame_closes_its_own_connection_with_the_cause()
    {
        (byte[] Frame, int Code, string Cause)[] cases =
        [
            ([], 1002, "message number"),
            ([0x01], 1002, "flags field"),
            ([.. Enumerable.Repeat((byte)0xFF, 12)], 1002, "message number"),
            ([0x01, 0x00, 0x00], 1002, "too short"),
            ([0x01, 0x00, 0x00, 1, 2, 3, 4], 1002, "checksum is wrong"),
            ([0x01, 0x34], 1002, "byte count"),
            (Frame(1, 0x03, [0]), 1002, "no message type 3"),
            (Frame(2, 0x00, [0]), 1002, "request 1 is next"),
            (Frame(1, 0x00, []), 1002, "length of properties"),
            (Frame(1, 0x00, [9, .. "a\0"u8]), 1002, "ends within its properties"),
            (Frame(1, 0x00, [2, .. "a\0"u8]), 1002, "not pairs"),
            (Frame(1, 0x40, [0xFF, 0xFF, 0x7F]), 1002, "bytes of properties"),
            (Frame(1, 0x08, [0xFF, 0xFF, 0xFF]), 1002, "not deflate data"),
            (new byte[Limits.FrameBytes + 1], 1009, "larger than the limit"),
        ];
        foreach (var (index, (frame, code, cause)) in cases.Index())
        {
            var offender = await ConnectAsync();
            await offender.SendRawAsync(frame);

            var closed = await offender.Closed;
            Assert.Contains(cause, closed.Reason);
            Assert.Equal(code, closed.Code);
            Assert.StartsWith("Warning", await Log.WaitForAsync(closed.Reason));
            await PushAsync($"id=doc-{index} rev=1-aa");
        }
    }

    [Fact]
    public async Task A_peer_that_is_still_sending_a_refused_message_is_heard_out_and_gets_the_cause()
    {
        // Far more than the sockets hold, so that it can be sent only if the server goes on reading.
        await Peer.SendRawAsync(new byte[16 * Limits.FrameBytes]);

        Assert.Equal((1009, $"A WebSocket message is larger than the limit of {Limits.FrameBytes} bytes."), await Peer.Closed);
    }

    [Fact]
    public async Task A_text_message_closes_its_connection_with_the_cause()
    {
        await Peer.SendRawAsync("hello"u8.ToArray(), WebSocketMessageType.Text);

        Assert.Equal((1003, "Malformed BLIP frame: it came as a text message, and must be binary."), await Peer.Closed);
    }

    [Fact]
    public async Task A_late_acknowledgement_is_ignored()
    {
        await Peer.SendRawAsync([0x07, 0x35, 0x10]);

        Assert.Equal("OK", await Peer.OutcomeOfAsync("PING"));
    }

    [Fact]
    public async Task A_client_that_ends_normally_hears_a_normal_end_and_not_a_call_to_reconnect()
    {
        await PushAsync("id=a rev=1-aa");

        await Peer.CloseAsync(1000);

        Assert.Equal(1000, (await Peer.Closed).Code);
    }

    [Fact]
    public async Task A_shutdown_closes_every_connection_with_4001_and_keeps_what_it_acknowledged()
    {
        var (subscriber, uploader) = (await ConnectAsync(), await ConnectAsync());
        await SubscribeAsync(subscriber, "continuous=true");
        uploader.Tell("rev id=unfinished rev=1-aa", Content.Random(10).Document);
        await uploader.ExpectAsync("getAttachment");
        await PushAsync("id=a rev=1-aa");

        await Database.DisposeAsync();

        Assert.All(await Task.WhenAll(Peer.Closed, subscriber.Closed, uploader.Closed), closed => Assert.Equal((4001, "The server is stopping, or its database is going offline."), closed));
        var documents = (await OpenAsync("db")).DefaultCollection;
        Assert.Equal((1, "1-aa"), (documents.Count, documents.GetDocument("a")?.RevisionId));
    }

    /// <summary>A connection's first frame, with the right checksum.</summary>
    private static byte[] Frame(byte number, byte flags, byte[] payload)
    {
        var checksum = new byte[4];
        BinaryPrimitives.WriteUInt32BigEndian(checksum, Crc32.HashToUInt32(payload));
        return [number, flags, .. payload, .. checksum];
    }
}
