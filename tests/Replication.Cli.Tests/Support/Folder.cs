using System.Text;
using System.Text.Json.Nodes;

namespace Replication.Cli.Tests;

/// <summary>A database that no process has open. It is read and edited in this process, which is quicker and shows tombstones too.</summary>
internal sealed class Folder(string path)
{
    private static readonly DatabaseHost Host = DatabaseHost.Create();

    public string Path => path;

    /// <summary>Imports JSON lines.</summary>
    public async Task WriteAsync(params IEnumerable<string> lines)
    {
        await using var database = await Host.OpenAsync(path);
        var source = await Utf8Source.OpenAsync(new MemoryStream(Encoding.UTF8.GetBytes(string.Join('\n', lines))), CancellationToken.None);
        await new Importer(database, Assert.Fail).RunAsync(source, CancellationToken.None);
    }

    /// <summary>Saves a document whose property <c>file</c> is a blob.</summary>
    public async Task WriteBlobAsync(string id, byte[] content)
    {
        await using var database = await Host.OpenAsync(path);
        var blob = await database.SaveBlobAsync(new MemoryStream(content));
        await database.DefaultCollection.SaveAsync(id, new JsonObject { ["file"] = blob.ToJsonObject() });
    }

    public async Task<byte[]> ReadBlobAsync(string id)
    {
        await using var database = await Host.OpenAsync(path, new DatabaseConfiguration { CreateIfMissing = false });
        await using var content = database.OpenBlob((string)database.DefaultCollection.GetDocument(id)!.ToJsonObject()["file"]!["digest"]!)!;
        using var copy = new MemoryStream();
        await content.CopyToAsync(copy);
        return copy.ToArray();
    }

    public async Task<ReplicatorStatus> SyncAsync(string url, ReplicatorType type)
    {
        await using var database = await Host.OpenAsync(path);
        return await database.CreateReplicator(new ReplicatorConfiguration(new UrlEndpoint(new Uri(url))) { Type = type }).RunAsync().WaitAsync(Child.Deadline);
    }

    public async Task<Dictionary<string, DocumentRecord>> ReadAsync(string collection = "_default")
    {
        await using var database = await Host.OpenAsync(path, new DatabaseConfiguration { CreateIfMissing = false });
        using var view = database.Read();
        return view.FindCollection(CollectionName.Parse(collection)) is { } state ? view.DocumentsById(state.Number).ToDictionary(document => document.Id) : [];
    }

    /// <summary>The body of each live document.</summary>
    public async Task<Dictionary<string, string>> BodiesAsync(string collection = "_default") =>
        (await ReadAsync(collection)).Values.Where(document => !document.Tree.Deleted).ToDictionary(document => document.Id, BodyOf);

    public static string BodyOf(DocumentRecord document) => Encoding.UTF8.GetString(document.Tree.Body.Json.Span);

    /// <summary>Writes over the files that are there, so that the folder keeps its identity.</summary>
    public void CopyTo(Folder other)
    {
        Directory.CreateDirectory(other.Path);
        foreach (var file in Directory.GetFiles(other.Path).Where(file => !File.Exists(System.IO.Path.Combine(path, System.IO.Path.GetFileName(file)))))
        {
            File.Delete(file);
        }

        foreach (var file in Directory.GetFiles(path, "*", SearchOption.AllDirectories))
        {
            var copy = new FileInfo(System.IO.Path.Combine(other.Path, System.IO.Path.GetRelativePath(path, file)));
            copy.Directory!.Create();
            File.WriteAllBytes(copy.FullName, File.ReadAllBytes(file));
        }
    }

    public void Delete() => Directory.Delete(path, recursive: true);
}
