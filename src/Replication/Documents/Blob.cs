using System.Text.Json.Nodes;

namespace Replication;

/// <summary>Content that is stored beside documents, and travels with those that name it.</summary>
public sealed class Blob
{
    internal Blob(string digest, long length, string contentType) => (Digest, Length, ContentType) = (digest, length, contentType);

    /// <summary>The name by which <see cref="Database.OpenBlob"/> finds the content.</summary>
    public string Digest { get; }

    /// <summary>The content's size in bytes.</summary>
    public long Length { get; }

    /// <summary>The content's media type.</summary>
    public string ContentType { get; }

    /// <summary>The object that names this blob in a document, at any depth.</summary>
    public JsonObject ToJsonObject() => new() { ["@type"] = "blob", ["content_type"] = ContentType, ["digest"] = Digest, ["length"] = Length };
}
