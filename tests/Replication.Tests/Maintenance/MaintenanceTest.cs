using System.Text;

namespace Replication.Tests;

/// <summary>What the tests of encryption, compaction, backups and quotas share.</summary>
public abstract class MaintenanceTest : DatabaseTest
{
    protected static EncryptionKey Key { get; } = new(Noise(32));

    protected static byte[] Noise(int length, int seed = 0)
    {
        var bytes = new byte[length];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    protected static Blob BlobOf(string content) => new("text/plain", Encoding.UTF8.GetBytes(content));

    protected static MutableDocument With(string id, Blob blob)
    {
        var document = new MutableDocument(id);
        document.SetBlob("file", blob);
        return document;
    }

    protected static string TextOf(Database database, string id) => Encoding.UTF8.GetString(database[id]!.GetBlob("file")!.Content);

    /// <summary>Whether any file of a closed database has the text in its name or its bytes.</summary>
    protected static bool Holds(string folder, string text) => Directory.GetFiles(folder, "*", SearchOption.AllDirectories).Any(file =>
        Path.GetRelativePath(folder, file).Contains(text) || File.ReadAllBytes(file).AsSpan().IndexOf(Encoding.UTF8.GetBytes(text)) >= 0);

    internal async Task<Node> OpenAsync(string name, DatabaseConfiguration configuration)
    {
        var node = new Node(Host, PathOf(name)) { Configuration = configuration };
        await node.OpenAsync();
        return node;
    }
}
