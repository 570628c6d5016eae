using Replication.Core;

namespace Replication.Storage.Tests;

/// <summary>Tests of real folders, in which the rows under <c>blob/</c> stand for documents that use blobs.</summary>
public abstract class FolderTest : IDisposable
{
    private protected static readonly StoreKey Password = StoreKey.FromPassword("correct horse", rounds: 10);
    private protected static readonly StoreKey Key = StoreKey.FromBytes(Rows.Noise(32));

    private readonly TemporaryFolder _temporary = new();

    private protected string Db => PathOf("db");

    public void Dispose()
    {
        _temporary.Dispose();
        GC.SuppressFinalize(this);
    }

    internal static IPageSeal NewSeal() => DatabaseKeys.Create(Key)!.Seal;

    private protected static StoreKey? KeyNamed(string name) => name switch { "password" => Password, "key" => Key, _ => null };

    private protected static DatabaseFolder Open(string path, StoreKey? key = null) => DatabaseFolder.Open(path, create: true, cacheBytes: 1 << 20, key);

    private protected static BlobDigest Store(IBlobStore blobs, byte[] content)
    {
        using var writer = blobs.Create();
        Array.ForEach([.. content.Chunk(50_000)], piece => writer.Write(piece));
        return writer.Commit();
    }

    private protected static BlobDigest Attach(DatabaseFolder folder, byte[] content)
    {
        var digest = Store(folder.Blobs, content);
        folder.Store.Put($"blob/{digest}", digest.Text);
        return digest;
    }

    private protected static byte[] Content(DatabaseFolder folder, BlobDigest digest)
    {
        using var stream = folder.Blobs.OpenRead(digest)!;
        using var content = new MemoryStream();
        stream.CopyTo(content, bufferSize: 5000);
        return content.ToArray();
    }

    private protected static IReadOnlySet<BlobDigest> UsedBlobs(IReadView view, CancellationToken _) =>
        view.Scan(Rows.Bytes("blob/"), Rows.Bytes("blob0")).Select(row => BlobDigest.TryParse(Rows.Text(row.Value), out var digest) ? digest : default).ToHashSet();

    private protected static string[] Files(string folder) => Directory.GetFiles(folder, "*", SearchOption.AllDirectories);

    /// <summary>A file's bytes, even while a database has it locked.</summary>
    private protected static byte[] Peek(string file)
    {
        using var handle = new Microsoft.Win32.SafeHandles.SafeFileHandle(OpenUnlocked(System.Text.Encoding.UTF8.GetBytes($"{file}\0"), 0), ownsHandle: true);
        var bytes = new byte[RandomAccess.GetLength(handle)];
        RandomAccess.Read(handle, bytes, 0);
        return bytes;
    }

    private protected static bool Holds(string folder, string text) => Files(folder).Any(file => file.Contains(text) || Peek(file).AsSpan().IndexOf(Rows.Bytes(text)) >= 0);

    private protected string PathOf(string name) => _temporary[name];

    /// <summary>Copies the files as they are at this moment, which is what killing the process would leave.</summary>
    private protected string Snapshot(string folder, string name)
    {
        foreach (var file in Files(folder))
        {
            var copy = Path.Combine(PathOf(name), Path.GetRelativePath(folder, file));
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.WriteAllBytes(copy, Peek(file));
        }

        return PathOf(name);
    }

    [System.Runtime.InteropServices.DllImport("libc", EntryPoint = "open")]
    private static extern int OpenUnlocked(byte[] path, int flags);
}
