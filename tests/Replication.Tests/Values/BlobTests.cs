using System.IO.Compression;

namespace Replication.Tests.Values;

public sealed class BlobTests : DatabaseTest
{
    private const string HelloDigest = "sha1-qvTGHdzF6KLavt4PO0gs2a6pQ00=";
    private static readonly byte[] Hello = "hello"u8.ToArray();

    [Fact]
    public async Task Bytes_streams_and_files_are_stored_at_any_depth_and_replicate()
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        var large = new byte[300_000];
        new Random(1).NextBytes(large);
        await File.WriteAllBytesAsync(PathOf("file"), [1, 2, 3]);
        var source = Unseekable(large);
        var (stream, file) = (new Blob("a/stream", source), Blob.FromFile("a/file", PathOf("file")));
        var document = new MutableDocument("a") { ["bytes"] = new Blob("text/plain", Hello), ["deep"] = new object[] { new Dictionary<string, Blob> { ["s"] = stream }, file, Array.Empty<byte>() } };

        client.Documents.Save(document);
        File.Delete(PathOf("file"));
        await client.SyncAsync(server);

        var read = server.Documents.GetDocument("a")!;
        Assert.Equal($$"""{"@type":"blob","content_type":"text/plain","digest":"{{HelloDigest}}","length":5}""", read.GetBlob("bytes")!.ToJson());
        Assert.Equal([large, large, [1, 2, 3], [1, 2, 3], []], [read["deep"][0]["s"].Blob!.Content, stream.Content, read["deep"][1].Blob!.Content, file.Content, read["deep"][2].Blob!.Content]);
        Assert.Equal((stream, 300_000, null), (read["deep"][0]["s"].Value, stream.Length, read.GetDictionary("bytes")));
        Assert.Equal((true, false), (read.Equals(document), source.CanRead));
    }

    [Fact]
    public async Task A_blob_can_be_looked_at_before_it_is_saved()
    {
        var bytes = "..hello"u8.ToArray();
        await File.WriteAllBytesAsync(PathOf("file"), Hello);
        var given = bytes[2..];
        Blob[] blobs = [new("a/b", given), new("a/b", new MemoryStream(bytes) { Position = 2 }), new("a/b", new Uri(PathOf("file")))];
        given[0] = 0;

        Assert.All(blobs, blob =>
        {
            Assert.Equal((5, HelloDigest, blobs[0], true), (blob.Length, blob.Digest, blob, Blob.IsBlob(blob.Properties)));
            using var reader = new StreamReader(blob.ContentStream);
            Assert.Equal(Hello, blob.Content);
            Assert.Equal("hello", reader.ReadToEnd());
        });
        Assert.False(Blob.IsBlob(new Dictionary<string, object?> { ["@type"] = "blob", ["digest"] = "nonsense" }));
        Assert.Throws<InvalidOperationException>(() => new Blob("a/b", Unseekable(Hello)).Digest);
        Fails(DatabaseError.CannotOpenFile, () => Blob.FromFile("a/b", PathOf("missing")));
    }

    [Fact]
    public async Task What_is_left_of_a_stream_after_a_failure_is_never_saved_as_the_blob()
    {
        var node = await OpenAsync();
        var document = new MutableDocument("a") { ["b"] = new Blob("a/b", Unseekable(new byte[200_000], failsOnce: true)) };

        var (first, second) = (Assert.Throws<ReplicationException>(() => node.Documents.Save(document)), Assert.Throws<ReplicationException>(() => node.Documents.Save(document)));

        Assert.Equal((true, true, 0), (first.Is(DatabaseError.IOError), second.Is(DatabaseError.InvalidParameter), node.Documents.Count));
        Assert.Matches("'a'.*Make a new blob", second.Message);
    }

    [Fact]
    public async Task Blobs_are_copied_with_whatever_holds_them_into_another_database()
    {
        var (from, to) = await OpenPairAsync(Transport.InProcess);
        from.Documents.Save(new MutableDocument("a") { { "one", new byte[] { 1 } }, { "list", new[] { new byte[] { 2 } } }, { "map", new MutableDictionaryObject { { "k", new byte[] { 3 } } } } });
        var read = from.Documents.GetDocument("a")!;

        to.Documents.Save(new MutableDocument("b") { ["one"] = read.GetBlob("one"), ["list"] = read.GetArray("list") });
        to.Documents.Save(new MutableDocument("c", read));
        await from.CloseAsync();

        var (b, c) = (to.Documents.GetDocument("b")!, to.Documents.GetDocument("c")!);
        Assert.Equal([[1], [2], [3]], [b.GetBlob("one")!.Content, b["list"][0].Blob!.Content, c["map"]["k"].Blob!.Content]);
        Fails(DatabaseError.NotOpen, () => read["map"]["k"].Blob!.Content);
    }

    [Fact]
    public async Task A_blob_from_bytes_is_stored_again_once_its_content_has_been_removed()
    {
        var (node, blob) = (await OpenAsync(), new Blob("a/b", Hello));
        node.Documents.Save(new MutableDocument("a") { ["b"] = blob });
        File.Delete(Assert.Single(Directory.GetFiles(node.Folder, "*.blob", SearchOption.AllDirectories)));

        node.Documents.Save(new MutableDocument("b") { ["b"] = blob });

        Assert.Equal(Hello, node.Documents.GetDocument("b")!.GetBlob("b")!.Content);
    }

    [Fact]
    public async Task A_blob_named_in_JSON_keeps_its_own_properties_and_must_be_in_the_database()
    {
        const string Json = $$"""{"digest":"{{HelloDigest}}","width":1.0,"@type":"blob"}""";
        var node = await OpenAsync();
        var document = new MutableDocument("a", $$"""{"b":{{Json}}}""");
        var missing = Assert.Throws<ReplicationException>(() => node.Documents.Save(document));
        node.Documents.Save(new MutableDocument("other") { { "b", Hello } });

        node.Documents.Save(document);
        var blob = document.GetBlob("b")!;
        node.Documents.Save(new MutableDocument("moved") { ["c"] = blob });

        Assert.True(missing.Is(DatabaseError.NotFound));
        Assert.Equal((5, null, 1.0, $$"""{"c":{{Json}}}"""), (blob.Length, blob.ContentType, blob.Properties["width"], node["moved"]));
        Assert.Equal(Hello, blob.Content);
    }

    [Fact]
    public async Task Legacy_attachments_read_as_blobs_and_survive_edits()
    {
        const string Entry = $$"""{"content_type":"text/plain","digest":"{{HelloDigest}}","length":5,"revpos":1,"stub":true}""";
        var (node, other) = await OpenPairAsync(Transport.InProcess);
        node.Documents.Save(new MutableDocument("other") { { "b", Hello } });
        node.Documents.Save(new MutableDocument("a", $$$"""{"plain":{{{Entry}}},"_attachments":{"old":{{{Entry}}}}}"""));
        var read = node.Documents.GetDocument("a")!;
        other.Documents.Save(new MutableDocument("copy", read));

        var edited = read.ToMutable().Remove("plain");
        edited["modern"] = edited["_attachments"]["old"];
        edited["_attachments"]["new"] = new Blob("text/plain", Hello);
        node.Documents.Save(edited);

        Assert.Null(read.GetBlob("plain"));
        Assert.Equal([Hello, Hello], [read["_attachments"]["old"].Blob!.Content, other.Documents.GetDocument("copy")!["_attachments"]["old"].Blob!.Content]);
        var saved = node.Documents.GetDocument("a")!;
        Assert.Equal($$"""{"old":{{Entry}},"new":{{Entry.Replace("\"revpos\":1", "\"revpos\":2")}}}""", saved["_attachments"].ToJson());
        Assert.Equal(new Blob("text/plain", Hello).ToJson(), saved["modern"].ToJson());
    }

    internal static GZipStream Unseekable(byte[] content, bool failsOnce = false)
    {
        var packed = new FlakyStream { FailsOnce = failsOnce };
        using (var packer = new GZipStream(packed, CompressionLevel.NoCompression, leaveOpen: true))
        {
            packer.Write(content);
        }

        packed.Position = 0;
        return new GZipStream(packed, CompressionMode.Decompress);
    }

    private sealed class FlakyStream : MemoryStream
    {
        public bool FailsOnce { get; set; }

        public override int Read(byte[] buffer, int offset, int count)
        {
            if (FailsOnce && Position > Length / 2)
            {
                FailsOnce = false;
                throw new IOException("The connection was lost.");
            }

            return base.Read(buffer, offset, count);
        }
    }
}
