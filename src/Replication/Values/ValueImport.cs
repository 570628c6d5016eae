using System.Collections;
using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Values;

/// <summary>The way down to a value that is being set: for messages, and to notice a collection that holds itself.</summary>
/// <param name="Parent">The step before, or null in the container that is being changed.</param>
/// <param name="Key">A key or an index.</param>
/// <param name="Container">What the key is a key of.</param>
internal sealed record Trail(Trail? Parent, object Key, object Container)
{
    public int Depth { get; } = (Parent?.Depth ?? 0) + 1;

    public Trail Root => Parent?.Root ?? this;

    public string Path => Step(Parent?.Path ?? "", Key);

    public static string Step(string path, object key) =>
        key is int index ? FormattableString.Invariant($"{path}[{index}]") : path.Length == 0 ? $"{key}" : $"{path}.{key}";

    public bool Passes(object container) => ReferenceEquals(Container, container) || Parent?.Passes(container) == true;

    public ReplicationException Refuse(string why, Exception? cause = null) =>
        new(DatabaseError.InvalidParameter, $"Could not set {Quoting.Quote(Path)}. {why}", cause);
}

/// <summary>Turns what an app gives into a value, or says why it cannot be one.</summary>
internal static class ValueImport
{
    private const string HoldsItself = "The value would hold itself.";
    private static readonly Slot True = new("true"u8.ToArray());
    private static readonly Slot False = new("false"u8.ToArray());

    public static Slot Of(object? value, Trail trail) => value switch
    {
        null => Slot.Null,
        string text => new Slot(RawJson.Quote(text) ?? throw trail.Refuse("The string holds half of a surrogate pair.")),
        bool flag => flag ? True : False,
        double.NaN or double.PositiveInfinity or double.NegativeInfinity or float.NaN or float.PositiveInfinity or float.NegativeInfinity =>
            throw trail.Refuse("JSON has no NaN or infinity."),
        int or long or double or float or decimal or short or ushort or byte or sbyte or uint or ulong or Int128 or UInt128 or BigInteger =>
            new Slot(Encoding.ASCII.GetBytes(((IFormattable)value).ToString(null, CultureInfo.InvariantCulture))),
        DateTimeOffset date => Of(date.ToString("O", CultureInfo.InvariantCulture), trail),
        DateTime time => Of(time.Kind == DateTimeKind.Local ? new DateTimeOffset(time) : new DateTimeOffset(time.Ticks, TimeSpan.Zero), trail),
        char or Guid => Of(value.ToString(), trail),
        Blob blob => Slot.Holding(blob),
        byte[] bytes => Slot.Holding(new Blob(Blob.DefaultContentType, bytes)),
        MutableDictionaryObject or MutableArrayObject =>
            ValueTree.Reaches(Slot.Holding(value), trail.Root.Container, trail.Depth) ? throw trail.Refuse(HoldsItself) : Slot.Holding(value),
        DictionaryContainer { Members: RawMembers raw } => raw.Source,
        DictionaryContainer document => Slot.Holding(new MutableDictionaryObject(MutableMembers.CopyOf(document.Members, Place.Anywhere))),
        ArrayObject { Items: RawItems raw } => raw.Source,
        MutableFragment { IsLiteral: true } fragment => Of(fragment.Literal, trail),
        Fragment fragment => fragment.Slot is { Json.IsEmpty: false } scalar ? scalar : Of(fragment.Slot.Live, trail),
        JsonElement element => OfElement(element, trail),
        JsonDocument document => OfElement(document.RootElement, trail),
        JsonValue node => OfNode(node, trail),
        JsonObject node => OfPairs(node, node.Select(pair => ((object)pair.Key, (object?)pair.Value)), trail),
        IEnumerable<KeyValuePair<string, object?>> pairs => OfPairs(pairs, pairs.Select(pair => ((object)pair.Key, pair.Value)), trail),
        IDictionary dictionary => OfPairs(dictionary, PairsOf(dictionary), trail),
        IEnumerable items => OfItems(items, trail),
        _ => throw trail.Refuse($"A document cannot hold a {value.GetType()}. Use a string, number, Boolean, date, blob, dictionary or array."),
    };

    private static IEnumerable<(object, object?)> PairsOf(IDictionary dictionary)
    {
        foreach (DictionaryEntry entry in dictionary)
        {
            yield return (entry.Key, entry.Value);
        }
    }

    private static Slot OfPairs(object source, IEnumerable<(object Key, object? Value)> pairs, Trail trail)
    {
        Enter(source, trail);
        var members = new MutableMembers();
        foreach (var (key, value) in pairs)
        {
            var name = key as string ?? throw trail.Refuse($"A dictionary's keys must be strings, and one is {(key is null ? "null" : $"a {key.GetType()}")}.");
            var next = new Trail(trail, name, source);
            members.Put(name, Of(value, next), next);
        }

        var dictionary = Slot.Holding(new MutableDictionaryObject(members));
        return Blob.IsBlob(members) ? new Slot(ValueWriter.Write(dictionary), new BlobOrigin(null)) : dictionary;
    }

    private static Slot OfItems(IEnumerable source, Trail trail)
    {
        Enter(source, trail);
        return Slot.Holding(new MutableArrayObject(new MutableItems([.. source.Cast<object?>().Select((item, index) => Of(item, new Trail(trail, index, source)))])));
    }

    private static void Enter(object source, Trail trail)
    {
        if (trail.Passes(source) || trail.Depth >= Limits.NestingDepth)
        {
            throw trail.Refuse(trail.Passes(source) ? HoldsItself : ValueTree.TooDeep);
        }
    }

    /// <summary>A string is not left to the writer, which would replace half of a surrogate pair without a word.</summary>
    private static Slot OfNode(JsonValue node, Trail trail) =>
        node.TryGetValue(out JsonElement element) ? OfElement(element, trail)
        : node.TryGetValue(out string? text) ? Of(text, trail)
        : node.TryGetValue(out double number) && !double.IsFinite(number) ? Of(number, trail)
        : Written(writer => node.WriteTo(writer), trail);

    private static Slot OfElement(JsonElement element, Trail trail)
    {
        if (element.ValueKind == JsonValueKind.Undefined)
        {
            throw trail.Refuse("The JsonElement has no value.");
        }

        try
        {
            return RawJson.Parse(JsonMarshal.GetRawUtf8Value(element));
        }
        catch (JsonException)
        {
            // Its own text may have comments or trailing commas.
            return Written(element.WriteTo, trail);
        }
    }

    private static Slot Written(Action<Utf8JsonWriter> write, Trail trail)
    {
        try
        {
            return RawJson.Parse(JsonText.Write(write).Span);
        }
        catch (Exception error) when (error is JsonException or ArgumentException or InvalidOperationException)
        {
            throw trail.Refuse(Quoting.Plain(error.Message), error);
        }
    }
}
