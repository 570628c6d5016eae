using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Replication.Values;

namespace Replication.Typed;

/// <summary>How the objects of one class become bodies, and bodies objects.</summary>
internal sealed class DocumentShape
{
    /// <summary>The keys that the serializer is not to see in a stored body.</summary>
    private readonly HashSet<string> _withheld;

    public DocumentShape(JsonTypeInfo info, IEnumerable<TypeTag?> tags)
    {
        Info = info.Kind == JsonTypeInfoKind.Object
            ? info
            : throw new InvalidOperationException($"{info.Type} cannot be a typed document: it must be a class that is serialized by its properties.");
        (Id, Revision) = (MarkedProperty.Find<DocumentIdAttribute>(info), MarkedProperty.Find<DocumentRevisionAttribute>(info));
        Tags = [.. tags.Prepend(TypeTag.Declared(info.Type)).OfType<TypeTag>().DistinctBy(tag => (tag.Key, tag.Value.ToJson()))];
        if (Tags.GroupBy(tag => tag.Key).FirstOrDefault(same => same.Count() > 1) is { } clash)
        {
            throw new InvalidOperationException($"{info.Type} is given more than one type under the key {Quoting.Quote(clash.Key)}.");
        }

        MetadataKeys = new HashSet<string>(new[] { Id?.Key, Revision?.Key }.OfType<string>(), BodyMerge.ComparerOf(info));
        _withheld = new HashSet<string>([.. MetadataKeys, .. Tags.Select(tag => tag.Key).Except(info.Properties.Select(each => each.Name))], MetadataKeys.Comparer);
    }

    public JsonTypeInfo Info { get; }

    public MarkedProperty? Id { get; }

    public MarkedProperty? Revision { get; }

    public TypeTag[] Tags { get; }

    /// <summary>Those of the id and the revision. A body may have such keys from another app, and they are then unknown to the class.</summary>
    public HashSet<string> MetadataKeys { get; }

    public MarkedProperty RequiredId => Id ?? throw Lacks<DocumentIdAttribute>("be saved or deleted");

    public MarkedProperty RequiredRevision => Revision ?? throw Lacks<DocumentRevisionAttribute>("notice a conflict");

    public bool Matches(Members body) => Array.TrueForAll(Tags, tag => tag.IsIn(body));

    /// <summary>Whether the body says that it is of another type, rather than of none.</summary>
    public bool IsDeniedBy(Members body) => Array.Exists(Tags, tag => body.Contains(tag.Key) && !tag.IsIn(body));

    public MutableMembers Write(object document)
    {
        var body = new MutableMembers(Place.Root);
        foreach (var tag in Tags)
        {
            body.Put(tag.Key, tag.Value);
        }

        foreach (var member in new RawMembers(Serialization.Write(document, Info), Place.Root).All)
        {
            if (!MetadataKeys.Contains(member.Key) && !body.Contains(member.Key))
            {
                body.Put(member);
            }
        }

        return body;
    }

    public object Read(Document document) => Read(document.Members, document.Id, document.RevisionId, document.Collection?.Database, document is MutableDocument);

    public object Read(Members body, string id, string? revision, Database? database, bool holdsBlobs)
    {
        var members = new MutableMembers(Place.Root);
        foreach (var member in body.All.Where(member => !_withheld.Contains(member.Key)))
        {
            members.Put(member);
        }

        foreach (var (property, value) in new[] { (Id, id), (Revision, revision) })
        {
            if (property is not null)
            {
                members.Set(property.Key, value);
            }
        }

        var held = holdsBlobs ? new Dictionary<string, Blob>() : null;
        var json = new ValueWriter(held is null ? null : blob => held[blob.ToJson()] = blob).Write(members);
        return new BlobScope { Database = database, Held = held }.Run(() => JsonSerializer.Deserialize(json.Span, Info))!;
    }

    private InvalidOperationException Lacks<TMark>(string purpose) => new($"To {purpose}, {Info.Type} needs a public string property with {MarkedProperty.NameOf<TMark>()}.");
}
