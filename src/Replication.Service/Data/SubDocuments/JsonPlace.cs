using System.Text.Json;

namespace Replication.Service;

/// <summary>
/// The deepest value on a path that valid, compact JSON has. Edits splice its bytes, so all else keeps its order and its spelling.
/// </summary>
/// <param name="Json">All of the JSON.</param>
/// <param name="Missing">The steps of the path that are not there.</param>
/// <param name="Entry">Where the value begins, with its name if it has one.</param>
/// <param name="Start">Where the value itself begins.</param>
/// <param name="End">Where it has ended.</param>
internal readonly record struct JsonPlace(ReadOnlyMemory<byte> Json, PathStep[] Missing, int Entry, int Start, int End)
{
    public bool IsFound => Missing.Length == 0;

    public ReadOnlyMemory<byte> Value => Json[Start..End];

    public bool IsArray => Json.Span[Start] == '[';

    public bool IsContainer => IsArray || Json.Span[Start] == '{';

    public static DataException NotFound() => new(DataError.PathNotFound, "There is nothing at the path.");

    public static DataException Mismatch(string expected) => new(DataError.PathMismatch, $"The path leads to a value that is not {expected}.");

    public static JsonPlace Find(ReadOnlyMemory<byte> json, ReadOnlySpan<PathStep> path)
    {
        var place = new JsonPlace(json, [], 0, 0, json.Length);
        for (var i = 0; i < path.Length; i++)
        {
            if (place.Child(path[i]) is not { } child)
            {
                return place with { Missing = [.. path[i..]] };
            }

            place = child;
        }

        return place;
    }

    /// <summary>A member's name with its colon.</summary>
    public static byte[] Label(string name) => [(byte)'"', .. JsonEncodedText.Encode(name, JsonText.WriterOptions.Encoder).EncodedUtf8Bytes, .. "\":"u8];

    public JsonPlace Found() => IsFound ? this : throw NotFound();

    /// <summary>The members or items of a container.</summary>
    public List<JsonPlace> Children()
    {
        List<JsonPlace> children = [];
        var reader = new Utf8JsonReader(Value.Span, new JsonReaderOptions { MaxDepth = int.MaxValue });
        for (reader.Read(); reader.Read() && reader.CurrentDepth > 0;)
        {
            var entry = Start + (int)reader.TokenStartIndex;
            _ = reader.TokenType == JsonTokenType.PropertyName && reader.Read();
            var start = Start + (int)reader.TokenStartIndex;
            reader.Skip();
            children.Add(new JsonPlace(Json, [], entry, start, Start + (int)reader.BytesConsumed));
        }

        return children;
    }

    /// <summary>The name of a member.</summary>
    public string Name() => JsonText.Unescape(Json.Span[(Entry + 1)..(Start - 2)]);

    /// <summary>Puts the value here, or if the path is not all there, adds it under the missing names.</summary>
    public byte[] Set(ReadOnlySpan<byte> value, bool createsParents)
    {
        if (IsFound)
        {
            return Splice(Start, End, value);
        }

        return (Missing.Length > 1 && !createsParents) || Array.Exists(Missing, step => step.Name is null) ? throw NotFound() : Add(
        [
            .. Missing.SelectMany((step, level) => level == 0 ? Label(step.Name!) : [(byte)'{', .. Label(step.Name!)]), .. value, .. Enumerable.Repeat((byte)'}', Missing.Length - 1),
        ]);
    }

    /// <summary>Adds entries at the end of a container.</summary>
    public byte[] Add(ReadOnlySpan<byte> entries) => Splice(End - 1, End - 1, End - Start > 2 ? [(byte)',', .. entries] : entries);

    public byte[] InsertBefore(ReadOnlySpan<byte> entries) => Splice(Entry, Entry, [.. entries, (byte)',']);

    public byte[] Remove() => Json.Span[End] == ',' ? Splice(Entry, End + 1, []) : Splice(Json.Span[Entry - 1] == ',' ? Entry - 1 : Entry, End, []);

    /// <summary>Of a name that is repeated it gives the last, as queries and sync functions do.</summary>
    private JsonPlace? Child(PathStep step)
    {
        var children = IsContainer && IsArray == (step.Name is null) ? Children() : throw Mismatch(step.Name is null ? "an array" : "an object");
        var index = step.Name is not null ? children.FindLastIndex(child => child.Name() == step.Name) : step.Index < 0 ? children.Count + step.Index : step.Index;
        return (uint)index < children.Count ? children[index] : null;
    }

    private byte[] Splice(int start, int end, ReadOnlySpan<byte> content) => [.. Json.Span[..start], .. content, .. Json.Span[end..]];
}
