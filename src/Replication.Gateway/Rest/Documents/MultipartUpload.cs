using System.IO.Compression;
using System.Security.Cryptography;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;

namespace Replication.Gateway;

/// <summary>Reads the document that a request holds, as JSON or as <c>multipart/related</c> with a part for each attachment that follows.</summary>
internal static class MultipartUpload
{
    private const int MaxBoundaryLength = 200;

    public static async Task<IncomingDocument> ReadAsync(GatewayRequest request)
    {
        var contentType = request.Context.Request.ContentType;
        if (!MediaTypeHeaderValue.TryParse(contentType, out var type) || !type.MediaType.Equals("multipart/related", StringComparison.OrdinalIgnoreCase))
        {
            DocumentRequests.RequireJson(contentType);
            return IncomingDocument.Parse(await request.ReadBodyAsync());
        }

        var boundary = HeaderUtilities.RemoveQuotes(type.Boundary).Value is { Length: > 0 and <= MaxBoundaryLength } given
            ? given
            : throw HttpError.BadRequest($"A multipart body needs a boundary of 1 to {MaxBoundaryLength} characters.");
        try
        {
            return await ReadPartsAsync(request, new MultipartReader(boundary, request.OpenBody()));
        }
        catch (IOException error) when (error.GetType() == typeof(IOException))
        {
            throw HttpError.BadRequest("The multipart body ends before its closing boundary.");
        }
    }

    private static async Task<IncomingDocument> ReadPartsAsync(GatewayRequest request, MultipartReader reader)
    {
        var aborted = request.Context.RequestAborted;
        var first = await reader.ReadNextSectionAsync(aborted) ?? throw HttpError.BadRequest("The multipart body has no parts.");
        var document = IncomingDocument.Parse(await ReadJsonAsync(first, aborted));
        var awaited = document.Entries.Where(pair => JsonPieces.IsTrue(pair.Value, "follows")).Select(pair => (Name: pair.Key, Digest: BlobFinder.StringOf(pair.Value, "digest"))).ToList();
        while (await reader.ReadNextSectionAsync(aborted) is { } part)
        {
            if (awaited.Count == 0)
            {
                throw HttpError.BadRequest("The body has more parts than the document has attachments that follow.");
            }

            // Clients of CouchDB name content by its MD5, by the part's file name, or by order alone.
            using var md5 = IncrementalHash.CreateHash(HashAlgorithmName.MD5);
            var digest = await AttachmentStub.StoreAsync(request, part.Body, md5);
            var (other, file) = ($"md5-{Convert.ToBase64String(md5.GetHashAndReset())}", part.GetContentDispositionHeader()?.FileName.Value);
            var fitting = awaited.FindAll(entry => entry.Digest == digest.Text || entry.Digest == other) is [_, ..] exact ? exact : awaited.FindAll(entry => entry.Digest is null);
            var match = fitting.Count > 0
                ? fitting.FirstOrDefault(entry => entry.Name == file, fitting[0])
                : throw HttpError.BadRequest($"The part with the digest {digest} is the content of no attachment that follows.");
            var (fields, length) = (document.Entries[match.Name], request.Blobs().LengthOf(digest));
            if ((JsonPieces.NumberOf(fields, "encoded_length") ?? JsonPieces.NumberOf(fields, "length")) is { } stated && stated != length)
            {
                throw HttpError.BadRequest($"The attachment {Quoting.Quote(match.Name)} has {length} bytes, and the document says {stated}.");
            }

            awaited.Remove(match);
            document.Brought[match.Name] = digest;
        }

        return awaited.Count == 0 ? document : throw HttpError.BadRequest($"The body has no part for the attachment {Quoting.Quote(awaited[0].Name)}.");
    }

    private static async Task<ReadOnlyMemory<byte>> ReadJsonAsync(MultipartSection part, CancellationToken aborted)
    {
        DocumentRequests.RequireJson(part.ContentType);
        await using var input = part.Headers?.GetValueOrDefault(HeaderNames.ContentEncoding).ToString() switch
        {
            null or "" => part.Body,
            "gzip" => new GZipStream(part.Body, CompressionMode.Decompress, leaveOpen: true),
            _ => throw ReplicationException.Http(415, "The only Content-Encoding that is understood is gzip."),
        };
        var json = new System.Buffers.ArrayBufferWriter<byte>(4096);
        while (await input.ReadAsync(json.GetMemory(), aborted) is > 0 and var read)
        {
            json.Advance(json.WrittenCount + read <= GatewayRequest.BodyBytes ? read : throw ReplicationException.Http(413, $"The document is larger than the limit of {GatewayRequest.BodyBytes} bytes."));
        }

        return json.WrittenMemory;
    }
}
