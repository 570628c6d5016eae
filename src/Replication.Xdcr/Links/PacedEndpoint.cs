using Replication.Connections;

namespace Replication.Xdcr;

/// <summary>A link's target. The pacer stands under the WebSocket, so it sees the bytes as they go out: compressed, and with blobs.</summary>
internal sealed class PacedEndpoint(UrlEndpoint target, LinkPacer pacer) : ReplicatorEndpoint
{
    internal override string Key => target.Key;

    internal override async Task<FrameTransport> ConnectAsync(ReplicatorConfiguration configuration, ConnectionMemory memory, CancellationToken cancellationToken)
    {
        var (stream, subprotocol) = await Task.Run(() => WebSocketUpgrade.ConnectAsync(target.Url, configuration with { Target = target }, memory, cancellationToken), cancellationToken);
        return new FrameTransport(new PacedStream(stream, pacer), isServer: false, configuration.Heartbeat) { Subprotocol = subprotocol };
    }

    private sealed class PacedStream(Stream inner, LinkPacer pacer) : DuplexStream
    {
        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) => inner.ReadAsync(buffer, cancellationToken);

        public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            await pacer.AdmitAsync(buffer.Length, cancellationToken);
            await inner.WriteAsync(buffer, cancellationToken);
        }

        public override Task FlushAsync(CancellationToken cancellationToken) => inner.FlushAsync(cancellationToken);

        protected override void Dispose(bool disposing)
        {
            if (disposing)
            {
                inner.Dispose();
            }

            base.Dispose(disposing);
        }
    }
}
