using System.Net;
using System.Net.Http.Headers;

namespace Replication.Client;

/// <summary>
/// A request's body, which notes when it begins to be sent. Every write has one, if only an empty one: .NET silently repeats a
/// request without a body when its connection closes before the reply.
/// </summary>
internal sealed class CallContent : HttpContent
{
    private readonly Call _call;

    public CallContent(Call call) => (_call, Headers.ContentType) = (call, new MediaTypeHeaderValue(call.ContentType));

    protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context) => SerializeToStreamAsync(stream, context, CancellationToken.None);

    protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context, CancellationToken cancellationToken)
    {
        _call.IsInFlight = true;
        return stream.WriteAsync(_call.Body, cancellationToken).AsTask();
    }

    protected override bool TryComputeLength(out long length)
    {
        length = _call.Body.Length;
        return true;
    }
}
