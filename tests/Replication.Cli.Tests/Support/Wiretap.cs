using System.Buffers.Binary;
using Replication.Protocol;

namespace Replication.Cli.Tests;

/// <summary>A request, or with <paramref name="Reply"/> the answer to one.</summary>
internal sealed record Crossing(bool ClientAsked, BlipMessage Request, BlipMessage? Reply)
{
    public string? Profile => Request.Properties.Text("Profile"u8);

    public bool IsAcknowledgement => Reply is { Error: null };
}

/// <summary>Reads the messages out of one WebSocket connection's bytes.</summary>
internal sealed class Wiretap(Func<Crossing, Task> listener) : IDisposable
{
    private readonly SemaphoreSlim _turn = new(1);
    private readonly Direction _fromClient = new();
    private readonly Direction _fromServer = new();
    private readonly Dictionary<(bool ClientAsked, long Number), BlipMessage> _requests = [];

    public async Task HearAsync(ReadOnlyMemory<byte> bytes, bool fromClient)
    {
        await _turn.WaitAsync();
        try
        {
            foreach (var message in (fromClient ? _fromClient : _fromServer).Read(bytes.Span))
            {
                await listener(message.Type == FrameBits.Request
                    ? new Crossing(fromClient, _requests[(fromClient, message.Number)] = message, null)
                    : new Crossing(!fromClient, _requests[(!fromClient, message.Number)], message));
            }
        }
        finally
        {
            _turn.Release();
        }
    }

    public void Dispose()
    {
        _turn.Dispose();
        _fromClient.Dispose();
        _fromServer.Dispose();
    }

    private sealed class Direction : IDisposable
    {
        private const byte WholeBinaryMessage = 0x82;

        private readonly FrameWriter _unsentAcks = new(compress: false);
        private readonly FrameReader _frames;
        private byte[] _unread = [];
        private bool _isUpgraded;

        public Direction() => _frames = new FrameReader(_unsentAcks, _ => null);

        public List<BlipMessage> Read(ReadOnlySpan<byte> bytes)
        {
            var messages = new List<BlipMessage>();
            Span<byte> rest = (byte[])[.. _unread, .. bytes];
            if (!_isUpgraded && rest.IndexOf("\r\n\r\n"u8) is >= 0 and var end)
            {
                _isUpgraded = true;
                rest = rest[(end + 4)..];
            }

            while (_isUpgraded && Measure(rest) is var (start, length) && start + length <= rest.Length)
            {
                for (var i = 0; rest[1] >= 0x80 && i < length; i++)
                {
                    rest[start + i] ^= rest[start - 4 + (i % 4)];
                }

                if (rest[0] == WholeBinaryMessage && _frames.Read(rest.Slice(start, length)) is { } message)
                {
                    messages.Add(message);
                }

                rest = rest[(start + length)..];
            }

            _unread = rest.ToArray();
            return messages;
        }

        public void Dispose()
        {
            _frames.Dispose();
            _unsentAcks.Dispose();
        }

        /// <summary>Where a WebSocket frame's payload lies. BLIP frames are too short to need the 64-bit length.</summary>
        private static (int Start, int Length)? Measure(ReadOnlySpan<byte> frame) => frame switch
        {
            [_, var size, ..] when (size & 0x7F) < 126 => (2 + (size >> 7 << 2), size & 0x7F),
            [_, var size, _, _, ..] => (4 + (size >> 7 << 2), BinaryPrimitives.ReadUInt16BigEndian(frame[2..])),
            _ => null,
        };
    }
}
