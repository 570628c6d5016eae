using System.Globalization;
using System.Text;
using System.Text.Json;

namespace Replication.Service;

/// <summary>What each sub-document operation does to JSON.</summary>
internal static class JsonEdits
{
    public static readonly string[] Operations = ["insert", "upsert", "replace", "remove", "array_append", "array_prepend", "array_insert", "array_add_unique", "counter"];

    /// <summary>Gives the JSON after the spec, and a counter's new value.</summary>
    public static (byte[] Json, long? Counter) Apply(ReadOnlyMemory<byte> json, Spec spec, PathStep[] path)
    {
        var isArrayOperation = spec.Operation is "array_append" or "array_prepend" or "array_add_unique";
        var values = ValuesOf(spec, path.Length + (isArrayOperation ? 1 : 0));
        var place = JsonPlace.Find(json, spec.Operation == "array_insert" && path is [.. var parent, _] ? parent : path);
        return spec.Operation switch
        {
            "insert" or "upsert" or "counter" when path.Length == 0 => throw DataException.Invalid("This operation needs a path."),
            "insert" or "upsert" when path[^1].Name is null => throw new DataException(DataError.PathInvalid, "The path must end in a name. Arrays have operations of their own."),
            "insert" when place.IsFound => throw new DataException(DataError.PathExists, "There is a value at the path already."),
            "insert" or "upsert" => (place.Set(values, spec.CreatesPath), null),
            "replace" => (place.Found().Set(values, false), null),
            "remove" => (Remove(place.Found(), path), null),
            "counter" => Count(place, values, spec.CreatesPath),
            "array_insert" => (Insert(place, path, values, spec.CreatesPath), null),
            _ => (Extend(place, spec, values), null),
        };
    }

    /// <summary>A name that is repeated goes altogether, or its earlier value would come to light.</summary>
    public static byte[] Remove(JsonPlace place, PathStep[] path)
    {
        var json = place.Remove();
        while (path[^1].Name is not null && JsonPlace.Find(json, path) is { IsFound: true } again)
        {
            json = again.Remove();
        }

        return json;
    }

    /// <summary>The spec's values, with commas between them.</summary>
    private static byte[] ValuesOf(Spec spec, int depth)
    {
        var (count, takesSeveral) = (spec.Values.Length, spec.Operation is "array_append" or "array_prepend" or "array_insert");
        if (spec.Operation == "remove" ? count > 0 : count == 0 || (count > 1 && !takesSeveral))
        {
            throw new DataException(DataError.ValueInvalid, $"This operation cannot take {count} values.");
        }

        if (depth > 0 && Array.Exists(spec.Values, value => depth + DepthOf(value.Span) > Limits.SubDocumentDepth))
        {
            throw new DataException(DataError.ValueTooDeep, $"The value would reach more than {Limits.SubDocumentDepth} levels into the document.");
        }

        List<byte> joined = [];
        foreach (var value in spec.Values)
        {
            joined.AddRange(joined.Count == 0 ? [] : ","u8);
            joined.AddRange(value.Span);
        }

        return [.. joined];
    }

    private static int DepthOf(ReadOnlySpan<byte> value)
    {
        var reader = new Utf8JsonReader(value, new JsonReaderOptions { MaxDepth = int.MaxValue });
        var depth = 0;
        while (reader.Read())
        {
            depth = Math.Max(depth, reader.CurrentDepth);
        }

        return depth;
    }

    private static byte[] Extend(JsonPlace place, Spec spec, byte[] values)
    {
        var isUnique = spec.Operation == "array_add_unique";
        if (isUnique && values[0] is (byte)'{' or (byte)'[')
        {
            throw new DataException(DataError.ValueInvalid, "Only a string, a number, a boolean or null can be added as unique.");
        }

        if (!place.IsFound)
        {
            return spec.CreatesPath ? place.Set([(byte)'[', .. values, (byte)']'], true) : throw JsonPlace.NotFound();
        }

        var items = !place.IsArray ? throw JsonPlace.Mismatch("an array") : spec.Operation == "array_append" ? [] : place.Children();
        return !isUnique ? (items is [var first, ..] ? first.InsertBefore(values) : place.Add(values))
            : items.Exists(item => item.IsContainer) ? throw JsonPlace.Mismatch("an array of strings, numbers, booleans and nulls")
            : items.Exists(item => IsSame(item.Value.Span, values)) ? throw new DataException(DataError.PathExists, "The array has that item already.")
            : place.Add(values);
    }

    /// <summary>Two serializers may escape one string differently.</summary>
    private static bool IsSame(ReadOnlySpan<byte> left, ReadOnlySpan<byte> right) =>
        left[0] == '"' && right[0] == '"' ? JsonText.Unescape(left[1..^1]) == JsonText.Unescape(right[1..^1]) : left.SequenceEqual(right);

    private static byte[] Insert(JsonPlace array, PathStep[] path, byte[] values, bool createsPath)
    {
        var index = path is [.., { Name: null, Index: >= 0 } last] ? last.Index : throw new DataException(DataError.PathInvalid, "The path must end in an index from 0.");
        if (createsPath && index == 0 && !array.IsFound)
        {
            return array.Set([(byte)'[', .. values, (byte)']'], true);
        }

        var items = array.Found().IsArray ? array.Children() : throw JsonPlace.Mismatch("an array");
        return index < items.Count ? items[index].InsertBefore(values) : index == items.Count ? array.Add(values) : throw JsonPlace.NotFound();
    }

    private static (byte[] Json, long? Counter) Count(JsonPlace place, byte[] given, bool createsParents)
    {
        if (!long.TryParse(given, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var delta) || delta == 0)
        {
            throw new DataException(DataError.DeltaInvalid, "The delta must be a signed 64-bit integer other than zero.");
        }

        var digits = place.IsFound ? place.Value.Span : "0"u8;
        var sum = digits.TrimStart((byte)'-').ContainsAnyExceptInRange((byte)'0', (byte)'9') ? throw JsonPlace.Mismatch("an integer")
            : long.TryParse(digits, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var value) ? (Int128)value + delta
            : throw new DataException(DataError.NumberTooBig, "The number at the path does not fit a signed 64-bit integer.");
        return sum < long.MinValue || sum > long.MaxValue
            ? throw new DataException(DataError.ValueInvalid, "The sum would not fit a signed 64-bit integer.")
            : (place.Set(Encoding.ASCII.GetBytes(sum.ToString(CultureInfo.InvariantCulture)), createsParents), (long)sum);
    }
}
