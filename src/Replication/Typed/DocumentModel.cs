using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Text.Json.Serialization.Metadata;
using Replication.Values;

namespace Replication.Typed;

/// <summary>The type that an app names in a call, and the classes that its documents can be.</summary>
internal sealed class DocumentModel
{
    private static readonly ConditionalWeakTable<JsonTypeInfo, DocumentModel> Models = [];

    private readonly JsonTypeInfo _info;
    private readonly bool _isPolymorphic;

    /// <summary>Those with the most tags first, so that a subclass comes before its base.</summary>
    private readonly DocumentShape[] _shapes;
    private readonly string[] _tagKeys;
    private readonly ConcurrentDictionary<Type, DocumentShape> _shapesOfObjects = [];

    private DocumentModel(JsonTypeInfo info)
    {
        _info = Serialization.Fit(info);
        var family = TypeTag.Family(_info).ToLookup(each => each.Type, each => each.Tag);
        _isPolymorphic = family.Any(each => each.Key != info.Type);
        _shapes =
        [
            .. family.Select(each => each.Key).Prepend(info.Type).Distinct().Where(type => !type.IsAbstract)
                .Select(type => new DocumentShape(type == info.Type ? _info : _info.Options.GetTypeInfo(type), family[type]))
                .OrderByDescending(shape => shape.Tags.Length),
        ];
        _tagKeys = [.. _shapes.SelectMany(shape => shape.Tags).Select(tag => tag.Key).Distinct()];
    }

    /// <summary>The contract of the type itself.</summary>
    public JsonTypeInfo Info => _info;

    public DocumentShape[] Shapes => _shapes;

    /// <summary>The keys under which any of the classes states its type.</summary>
    public string[] TagKeys => _tagKeys;

    public static DocumentModel Of(JsonTypeInfo typeInfo) => Models.GetValue(typeInfo ?? throw new ArgumentNullException(nameof(typeInfo)), info => new DocumentModel(info));

    /// <summary>That of the object's own class, so that saving it through its base leaves out none of its properties.</summary>
    public DocumentShape ShapeOf(object document) => _shapesOfObjects.GetOrAdd(document.GetType(), static (type, model) => model.ShapeOf(type), this);

    /// <summary>The class of a stored document that <paramref name="shape"/> is to replace or delete; null if it states no type.</summary>
    /// <exception cref="ReplicationException">It is of a type that the caller does not know.</exception>
    public DocumentShape? ShapeOfReplaced(Document stored, DocumentShape shape) =>
        Find(stored.Members) is { } found && (_isPolymorphic || found == shape) ? found
        : shape.Matches(stored.Members) ? shape
        : shape.IsDeniedBy(stored.Members) || (_isPolymorphic && StatesOtherThan(shape, stored.Members)) ? throw OfAnotherType(stored)
        : null;

    public object Read(Document document) => Read(document, Find(document.Members) ?? throw OfAnotherType(document));

    public static object Read(Document document, DocumentShape shape) => Read(document.Id, shape, () => shape.Read(document));

    /// <summary>Reads a body that a query gave, having tested its type.</summary>
    public object Read(Members body, string id, string revision, Database database) => Find(body) is { } shape
        ? Read(id, shape, () => shape.Read(body, id, revision, database, holdsBlobs: false))
        : throw new ReplicationException(DatabaseError.InvalidParameter, $"The document {Quoting.Quote(id)} is not a {_info.Type}.");

    private static object Read(string id, DocumentShape shape, Func<object> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (Serialization.IsRefusal(error))
        {
            throw Serialization.Refused($"Could not read {Quoting.Quote(id)} as {shape.Info.Type}.", error);
        }
    }

    private DocumentShape ShapeOf(Type type) =>
        Array.Find(_shapes, shape => shape.Info.Type == type)
        ?? (_isPolymorphic ? throw new InvalidOperationException($"{type} could not be read back as {_info.Type}. Declare it there with [JsonDerivedType].")
            : _info.Options.TryGetTypeInfo(type, out var own) ? new DocumentShape(own, TypeTag.Family(own).Where(each => each.Type == type).Select(each => each.Tag))
            : throw new InvalidOperationException($"The serializer has no contract for {type}. Add it to the context with [JsonSerializable]."));

    /// <summary>A base class does not stand in for a subclass that is unknown here: a save would then turn the one into the other.</summary>
    private DocumentShape? Find(Members body) => Array.Find(_shapes, shape => shape.Matches(body) && !StatesOtherThan(shape, body));

    private bool StatesOtherThan(DocumentShape shape, Members body) => _tagKeys.Any(key => body.Contains(key) && !Array.Exists(shape.Tags, tag => tag.Key == key));

    private ReplicationException OfAnotherType(Document document)
    {
        var found = _tagKeys.Select(key => document.Contains(key) ? $"its {Quoting.Quote(key)} is {Quoting.Plain(document[key].ToJson())}" : $"it has no {Quoting.Quote(key)}");
        var wanted = _shapes.SelectMany(shape => shape.Tags).Select(tag => tag.Value.ToJson()).Distinct();
        return _shapes.Length == 0
            ? throw new InvalidOperationException($"{_info.Type} is abstract. Declare its subclasses with [JsonDerivedType].")
            : new ReplicationException(
                DatabaseError.InvalidParameter,
                $"The document {Quoting.Quote(document.Id)} is not a {_info.Type}: {string.Join(" and ", found)}, and the class knows {string.Join(", ", wanted)}.");
    }
}
