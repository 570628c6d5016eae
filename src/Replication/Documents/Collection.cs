using System.Text;
using System.Text.Json.Nodes;
using Replication.Storage;

namespace Replication;

/// <summary>A named set of documents in a <see cref="Replication.Database"/>. Its methods fail with <see cref="ReplicationException"/>.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1711", Justification = "It is what Couchbase's users know it as.")]
public sealed class Collection
{
    private static readonly UTF8Encoding StrictUtf8 = new(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true);

    internal Collection(Database database, CollectionState state) => (Database, Number, QualifiedName) = (database, state.Number, state.Name);

    /// <summary>The database that it is in.</summary>
    public Database Database { get; }

    /// <summary>The name of its scope.</summary>
    public string Scope => QualifiedName.Scope;

    /// <summary>Its name within its scope.</summary>
    public string Name => QualifiedName.Name;

    /// <summary>How many documents it holds, not counting deleted ones.</summary>
    public long Count
    {
        get
        {
            using var view = Database.Read();
            return view.GetCollection(Number).Count;
        }
    }

    internal int Number { get; }

    internal CollectionName QualifiedName { get; }

    /// <summary>The document with this id, or null if there is none or it is deleted.</summary>
    public Document? GetDocument(string id)
    {
        ArgumentNullException.ThrowIfNull(id);
        using var view = Database.Read();
        return DocumentId.IsValid(id) && view.FindDocument(Number, id, ReadMode.Cached) is { Tree.Deleted: false } record ? new Document(this, record) : null;
    }

    /// <summary>Creates a document, or replaces whatever it holds, from the text of a JSON object.</summary>
    public Task<Document> SaveAsync(string id, string json, CancellationToken cancellationToken = default) =>
        WriteAsync(id, () => Encode(json), expectedCas: null, cancellationToken);

    /// <summary>Creates a document, or replaces whatever it holds.</summary>
    public Task<Document> SaveAsync(string id, JsonObject body, CancellationToken cancellationToken = default) =>
        WriteAsync(id, () => Encode(body), expectedCas: null, cancellationToken);

    /// <summary>
    /// Replaces a document that was read from this collection. Fails with <see cref="DatabaseError.Conflict"/> if it has changed
    /// since, whether by a local edit or by a pull.
    /// </summary>
    public Task<Document> ReplaceAsync(Document current, JsonObject body, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(current);
        return current.Collection.Database == Database && current.Collection.Number == Number
            ? WriteAsync(current.Id, () => Encode(body), current.Record.Cas, cancellationToken)
            : throw new ArgumentException("The document was read from another collection.", nameof(current));
    }

    /// <summary>Deletes a document, leaving a tombstone that replicates. Gives false if there was no such document.</summary>
    public async Task<bool> DeleteAsync(string id, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(id);
        return await Database.CommitAsync(Database.Prepare(Number, id, null), cancellationToken).ConfigureAwait(false) is not null;
    }

    /// <summary>Its scope and name, with a dot between them.</summary>
    public override string ToString() => QualifiedName.ToString();

    private static ReadOnlyMemory<byte> Encode(string json) => StrictUtf8.GetBytes(json ?? throw new ArgumentNullException(nameof(json)));

    private static ReadOnlyMemory<byte> Encode(JsonObject body)
    {
        ArgumentNullException.ThrowIfNull(body);
        return JsonText.Write(writer => body.WriteTo(writer));
    }

    private static DocumentBody Parse(string id, Func<ReadOnlyMemory<byte>> encode)
    {
        try
        {
            return DocumentBody.Parse(encode());
        }
        catch (Exception error) when (error is ReplicationException or InvalidOperationException or (ArgumentException and not ArgumentNullException))
        {
            throw new ReplicationException(DatabaseError.InvalidParameter, $"Could not save {Quoting.Quote(id)}. {error.Message}", error);
        }
    }

    private async Task<Document> WriteAsync(string id, Func<ReadOnlyMemory<byte>> encode, ulong? expectedCas, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(id);
        var save = Database.Prepare(Number, id, Parse(id, encode)) with { ExpectedCas = expectedCas };
        var record = await Database.CommitAsync(save, cancellationToken).ConfigureAwait(false);
        return new Document(this, record ?? throw new InvalidOperationException("A save wrote nothing."));
    }
}
