using System.Text;

namespace Replication.Connections;

/// <summary>One HTTP request on a connection that is already open, and secured if it is to be.</summary>
internal static class HttpExchange
{
    /// <summary>The response owns the stream. On failure it is disposed.</summary>
    public static async Task<HttpResponseMessage> SendAsync(Stream stream, HttpRequestMessage request, CancellationToken cancellationToken)
    {
        Stream? unused = stream;
        using var client = new HttpMessageInvoker(new SocketsHttpHandler
        {
            UseProxy = false,
            UseCookies = false,
            AllowAutoRedirect = false,
            ActivityHeadersPropagator = null,
            MaxResponseDrainSize = 0,
            RequestHeaderEncodingSelector = (_, _) => Encoding.UTF8,
            ResponseHeaderEncodingSelector = (_, _) => Encoding.UTF8,

            // The handler asks for a second connection when the first ends without a word.
            ConnectCallback = (_, _) => new(Interlocked.Exchange(ref unused, null) ?? throw new IOException("It closed the connection without answering")),
        });
        try
        {
            return await client.SendAsync(request, cancellationToken).ConfigureAwait(false);
        }
        catch
        {
            await stream.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }
}
