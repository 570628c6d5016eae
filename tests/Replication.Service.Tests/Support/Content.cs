using System.Security.Cryptography;

namespace Replication.Service.Tests;

/// <summary>A blob's bytes, with the digest and the proof worked out apart from the product's code.</summary>
internal sealed record Content(byte[] Bytes)
{
    public string Digest => Sha1(Bytes);

    public string Reference => $$"""{"@type":"blob","digest":"{{Digest}}","length":{{Bytes.Length}}}""";

    public string Stub => $$"""{"digest":"{{Digest}}","length":{{Bytes.Length}},"revpos":1,"stub":true}""";

    /// <summary>A document that names this content.</summary>
    public string Document => $$"""{"photo":{{Reference}}}""";

    /// <summary>The same document as it travels to and from Sync Gateway.</summary>
    public string MirroredDocument => $$$"""{"photo":{{{Reference}}},"_attachments":{"blob_/photo":{{{Stub}}}}}""";

    public static Content Random(int length, int seed = 1)
    {
        var bytes = new byte[length];
        new Random(seed).NextBytes(bytes);
        return new Content(bytes);
    }

    /// <summary>A body of about this size that compression cannot shrink by much.</summary>
    public static string Noise(int length, int seed = 1) => $$"""{"noise":"{{Convert.ToBase64String(Random(length / 4 * 3, seed).Bytes)}}"}""";

    public string ProofFor(ReadOnlySpan<byte> nonce) => Sha1([(byte)nonce.Length, .. nonce, .. Bytes]);

    public async Task SaveAsync(Database database, string id)
    {
        await database.SaveBlobAsync(new MemoryStream(Bytes));
        await database.DefaultCollection.SaveAsync(id, Document);
    }

    public bool IsIn(Database database)
    {
        using var stored = database.OpenBlob(Digest);
        using var copy = new MemoryStream();
        stored?.CopyTo(copy);
        return stored is not null && copy.ToArray().AsSpan().SequenceEqual(Bytes);
    }

    private static string Sha1(ReadOnlySpan<byte> bytes) => $"sha1-{Convert.ToBase64String(CryptographicOperations.HashData(HashAlgorithmName.SHA1, bytes))}";
}
