using System.Diagnostics.CodeAnalysis;
using Replication.Values;

namespace Replication;

/// <summary>A document to build or edit, on one thread at a time, and then save. Its typed setters are in <see cref="MutableContainerExtensions"/>.</summary>
public sealed class MutableDocument : Document, IMutableContainer<string>
{
    internal const string SequenceKey = "_sequence";

    /// <summary>An empty document whose id is a new UUID.</summary>
    public MutableDocument()
        : this(id: null)
    {
    }

    /// <summary>An empty document with this id, or with a new UUID if it is null.</summary>
    public MutableDocument(string? id)
        : this(id ?? NewId(), new MutableMembers(Place.Root))
    {
    }

    /// <summary>A document with these keys and values, whose id is a new UUID.</summary>
    public MutableDocument(IEnumerable<KeyValuePair<string, object?>> data)
        : this(null, data)
    {
    }

    /// <summary>A document with these keys and values, and with this id, or a new UUID if it is null.</summary>
    public MutableDocument(string? id, IEnumerable<KeyValuePair<string, object?>> data)
        : this(id) => SetData(data);

    /// <summary>A document from the text of a JSON object, with this id, or a new UUID if it is null.</summary>
    public MutableDocument(string? id, string json)
        : this(id) => SetJson(json);

    internal MutableDocument(string id, MutableMembers members)
        : base(id, members)
    {
    }

    /// <summary>Whether <see cref="Encode"/> may have to read or write the disk.</summary>
    internal bool HasBlobsToStore => Members.All.Any(member => ValueTree.MayHoldBlobs(member.Value, 1));

    internal MutableMembers Content => (MutableMembers)Members;

    /// <inheritdoc cref="MutableDictionaryObject.this[string]"/>
    [AllowNull]
    public new MutableFragment this[string key]
    {
        get => new(this, key);
        set => SetValue(key, value);
    }

    /// <inheritdoc/>
    public override MutableDictionaryObject? GetDictionary(string key) => Find(key).Live as MutableDictionaryObject;

    /// <inheritdoc/>
    public override MutableArrayObject? GetArray(string key) => Find(key).Live as MutableArrayObject;

    /// <inheritdoc cref="IMutableContainer{TKey}.Set"/>
    public MutableDocument SetValue(string key, object? value)
    {
        Content.Set(key, value);
        return this;
    }

    /// <summary>The same as <see cref="SetValue"/>, for collection initializers.</summary>
    public void Add(string key, object? value) => SetValue(key, value);

    /// <inheritdoc cref="MutableDictionaryObject.Remove"/>
    public MutableDocument Remove(string key)
    {
        Content.Remove(key);
        return this;
    }

    /// <inheritdoc cref="MutableDictionaryObject.SetData"/>
    public MutableDocument SetData(IEnumerable<KeyValuePair<string, object?>> data)
    {
        Content.SetData(data);
        return this;
    }

    /// <inheritdoc cref="MutableDictionaryObject.SetJson"/>
    public MutableDocument SetJson(string json)
    {
        Content.SetJson(json, Collection?.Database);
        return this;
    }

    void IMutableContainer<string>.Set(string key, object? value) => SetValue(key, value);

    internal static string NewId() => Guid.NewGuid().ToString();

    internal static ReplicationException NotSaved(string id, ReplicationException cause) => new(cause.Domain, cause.Code, $"Could not save {Quoting.Quote(id)}. {cause.Message}", cause);

    /// <summary>After a save or a rollback. The content stays as it is.</summary>
    internal void Rebase(Collection? collection, DocumentRecord? record) => (Collection, Record) = (collection, record);

    /// <summary>The validated body. <paramref name="store"/> gets every blob before the blob's digest is written.</summary>
    /// <exception cref="ReplicationException">It cannot be saved as it is. The message names the document.</exception>
    internal DocumentBody Encode(Func<Blob, BlobDigest> store)
    {
        try
        {
            foreach (var member in Members.All)
            {
                if (member.Key is ['_', ..] && (DocumentBody.IsReserved(member.Key) || (member.Key == SequenceKey && !WasReadWith(member))))
                {
                    throw Documents.JsonBodies.Reserved(member.Key);
                }
            }

            var writer = new ValueWriter(blob => store(blob), (Record?.Tree.Current.Generation ?? 0) + 1, (Record?.Tree.Body.Json.Length ?? 0) + 64);
            return DocumentBody.Parse(writer.Write(Members));
        }
        catch (ReplicationException error)
        {
            throw NotSaved(Id, error);
        }
    }

    /// <summary>A peer may send a key that an app may not set, and such a document must stay editable.</summary>
    private bool WasReadWith(Member member) => Record is { } record && ValueTree.Equal(MembersOf(Collection, record).GetRaw(member.Key), member.Value);
}
