using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Replication.Typed;
using Replication.Values;

namespace Replication;

/// <summary>A document as it was when it was read or saved. Unless it is a <see cref="MutableDocument"/>, it never changes and is safe on any thread.</summary>
public class Document : DictionaryContainer
{
    private Members? _members;

    internal Document(Collection collection, DocumentRecord record) => (Id, Collection, Record) = (record.Id, collection, record);

    private protected Document(string id, MutableMembers members) => (Id, _members) = (id, members);

    /// <summary>Its id, which is case-sensitive.</summary>
    public string Id { get; }

    /// <summary>The collection that it is in; null until it is saved.</summary>
    public Collection? Collection { get; private protected set; }

    /// <summary>What it was read from or last saved as, which may be a tombstone.</summary>
    internal DocumentRecord? Record { get; private protected set; }

    /// <summary>The id of this revision, the same on every replica that holds it; null until it is saved.</summary>
    public string? RevisionId => Record?.Tree.Current.Text;

    /// <summary>The place of this write among all writes to the local database; zero until it is saved.</summary>
    public long Sequence => Record?.Sequence ?? 0;

    /// <summary>Its body as compact JSON in UTF-8, with every number and string spelt as it was given.</summary>
    public ReadOnlyMemory<byte> Utf8Json => Json;

    internal sealed override Members Members => _members ??= MembersOf(Collection!, Record!);

    private protected sealed override ReadOnlyMemory<byte> Json => _members is MutableMembers ? base.Json : Record!.Tree.Body.Json;

    /// <summary>A copy to edit and save, based on the same revision. It shares nothing that can change with this one.</summary>
    public MutableDocument ToMutable()
    {
        var copy = new MutableDocument(Id, MutableMembers.CopyOf(Members, Place.Root));
        copy.Rebase(Collection, Record);
        return copy;
    }

    /// <summary>Its content, id and revision as a new object.</summary>
    /// <exception cref="ReplicationException">It is of another type, or has a value that the class cannot take.</exception>
    public T ToObject<T>(JsonTypeInfo<T> typeInfo)
        where T : class => (T)DocumentModel.Of(typeInfo).Read(this);

    /// <inheritdoc cref="ToObject{T}(JsonTypeInfo{T})"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public T ToObject<T>(JsonSerializerOptions? options = null)
        where T : class => ToObject(Serialization.Reflect<T>(options));

    /// <summary>Whether the other is a document with the same id and content, whatever its collection and revision.</summary>
    public sealed override bool Equals(object? obj) => obj is Document other && Id == other.Id && ValueTree.Equal(Members, other.Members, 1);

    /// <inheritdoc/>
    public sealed override int GetHashCode() => Id.GetHashCode(StringComparison.Ordinal);

    /// <summary>Its id and revision, and none of its content.</summary>
    public sealed override string ToString() => $"{Id} ({RevisionId ?? "not saved"})";

    private protected static RawMembers MembersOf(Collection? collection, DocumentRecord record)
    {
        var body = record.Tree.Body;
        return new RawMembers(new Slot(body.Json, body.Blobs.Length > 0 ? new BlobOrigin(collection?.Database) : null), Place.Root);
    }
}
