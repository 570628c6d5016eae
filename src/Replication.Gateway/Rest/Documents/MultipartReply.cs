using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;

namespace Replication.Gateway;

/// <summary>A part of a multipart reply.</summary>
/// <param name="Headers">Lines, each with its line break.</param>
/// <param name="Content">Made as it is sent.</param>
internal sealed record ReplyPart(string Headers, IEnumerable<ReadOnlyMemory<byte>> Content)
{
    private const int CompressFromBytes = 300;

    public static ReplyPart Json(ReadOnlyMemory<byte> json, bool mayCompress)
    {
        if (!mayCompress || json.Length < CompressFromBytes)
        {
            return new ReplyPart("Content-Type: application/json\r\n", [json]);
        }

        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest, leaveOpen: true))
        {
            gzip.Write(json.Span);
        }

        return new ReplyPart("Content-Encoding: gzip\r\nContent-Type: application/json\r\n", [packed.ToArray()]);
    }

    public static ReplyPart Failure(ReadOnlyMemory<byte> json) => new("Content-Type: application/json; error=\"true\"\r\n", [json]);
}

/// <summary>Parts between boundaries. The boundary is random, so no stored content can pose as one.</summary>
internal sealed class MultipartReply(string subtype, IEnumerable<ReplyPart> parts)
{
    private readonly string _boundary = RandomNumberGenerator.GetHexString(40, lowercase: true);

    public string ContentType => $"multipart/{subtype}; boundary=\"{_boundary}\"";

    public Task SendAsync(GatewayRequest request) => request.Accepts("multipart/")
        ? request.StreamAsync(ContentType, Pieces())
        : throw ReplicationException.Http(406, $"The reply is multipart/{subtype}, which the request does not accept.");

    public IEnumerable<ReadOnlyMemory<byte>> Pieces()
    {
        foreach (var part in parts)
        {
            yield return Encoding.UTF8.GetBytes($"--{_boundary}\r\n{part.Headers}\r\n");
            foreach (var piece in part.Content)
            {
                yield return piece;
            }

            yield return "\r\n"u8.ToArray();
        }

        yield return Encoding.UTF8.GetBytes($"--{_boundary}--\r\n");
    }
}
