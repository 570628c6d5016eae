using System.Text.Json.Nodes;

namespace Replication.Client;

/// <summary>Counts a search's documents by their values in an indexed field.</summary>
public interface ISearchFacet
{
    /// <summary>Its key in <see cref="ISearchResult.Facets"/>.</summary>
    string Name { get; set; }

    /// <summary>The field.</summary>
    string Field { get; set; }

    /// <summary>How many terms or ranges to give, the commonest first. Zero is 10 terms, or all ranges.</summary>
    int Size { get; set; }

    /// <summary>The facet in Couchbase Server's JSON.</summary>
    JsonObject ToJson();
}

/// <inheritdoc cref="ISearchFacet"/>
public abstract class SearchFacet : ISearchFacet
{
    private protected SearchFacet(string name, string field, int size) => (Name, Field, Size) = (name, field, size);

    /// <inheritdoc/>
    public string Name { get; set; }

    /// <inheritdoc/>
    public string Field { get; set; }

    /// <inheritdoc/>
    public int Size { get; set; }

    private protected JsonObject Members { get; } = [];

    /// <summary>Makes a <see cref="TermFacet"/>.</summary>
    public static TermFacet Term(string name, string field, int size) => new(name, field, size);

    /// <summary>Makes a <see cref="NumericRangeFacet"/>.</summary>
    public static NumericRangeFacet Numeric(string name, string field, int size, params Range<float>[] ranges) => new NumericRangeFacet(name, field, size).AddRanges(ranges);

    /// <summary>Makes a <see cref="DateRangeFacet"/>.</summary>
    public static DateRangeFacet Date(string name, string field, int size, params Range<DateTime>[] ranges) => new DateRangeFacet(name, field, size).AddRanges(ranges);

    /// <inheritdoc/>
    public JsonObject ToJson()
    {
        var json = Members.DeepClone().AsObject();
        (json["field"], json["size"]) = (Field, Size == 0 ? null : JsonValue.Create(Size));
        return json;
    }
}

/// <summary>Counts by term.</summary>
public sealed class TermFacet(string name = "", string field = "", int size = 0) : SearchFacet(name, field, size);

/// <summary>Counts by ranges of numbers, which include their start and not their end. An infinite bound is none.</summary>
public sealed class NumericRangeFacet : SearchFacet
{
    /// <inheritdoc cref="NumericRangeFacet"/>
    public NumericRangeFacet(string name = "", string field = "", int limit = 0)
        : base(name, field, limit) => Members["numeric_ranges"] = new JsonArray();

    /// <summary>Adds a range. With no name, it is named for its bounds.</summary>
    public NumericRangeFacet AddRange(string? name, float start, float end)
    {
        JsonNode range = new JsonObject
        {
            ["name"] = name ?? FormattableString.Invariant($"{start}-{end}"),
            ["min"] = float.IsNegativeInfinity(start) ? null : JsonValue.Create(start),
            ["max"] = float.IsPositiveInfinity(end) ? null : JsonValue.Create(end),
        };
        Members["numeric_ranges"]!.AsArray().Add(range);
        return this;
    }

    /// <summary>Adds a range that is named for its bounds.</summary>
    public NumericRangeFacet AddRange(float start, float end) => AddRange(null, start, end);

    /// <summary>Adds a range.</summary>
    public NumericRangeFacet AddRange(Range<float> range) => AddRange(range.Name, range.Start, range.End);

    /// <summary>Adds ranges.</summary>
    public NumericRangeFacet AddRanges(params Range<float>[] ranges) => ranges.Aggregate(this, (facet, range) => facet.AddRange(range));
}

/// <summary>Counts by ranges of dates, which include their start and not their end.</summary>
public sealed class DateRangeFacet : SearchFacet
{
    /// <inheritdoc cref="DateRangeFacet"/>
    public DateRangeFacet(string name = "", string field = "", int limit = 0)
        : base(name, field, limit) => Members["date_ranges"] = new JsonArray();

    /// <summary>Adds a range. With no name, it is named for its bounds.</summary>
    public DateRangeFacet AddRange(string? name, DateTime startDate, DateTime endDate)
    {
        var (start, end) = (SearchNodes.TextOf(startDate), SearchNodes.TextOf(endDate));
        Members["date_ranges"]!.AsArray().Add((JsonNode)new JsonObject { ["name"] = name ?? $"{start}/{end}", ["start"] = start, ["end"] = end });
        return this;
    }

    /// <summary>Adds a range that is named for its bounds.</summary>
    public DateRangeFacet AddRange(DateTime startDate, DateTime endDate) => AddRange(null, startDate, endDate);

    /// <summary>Adds a range.</summary>
    public DateRangeFacet AddRange(Range<DateTime> range) => AddRange(range.Name, range.Start, range.End);

    /// <summary>Adds ranges.</summary>
    public DateRangeFacet AddRanges(params Range<DateTime>[] ranges) => ranges.Aggregate(this, (facet, range) => facet.AddRange(range));
}

/// <summary>A range of a facet.</summary>
/// <typeparam name="T">The type of its bounds.</typeparam>
public sealed class Range<T>
    where T : struct
{
    /// <summary>Its name in the result.</summary>
    public string? Name { get; set; }

    /// <summary>The least value in it.</summary>
    public T Start { get; set; }

    /// <summary>The least value after it.</summary>
    public T End { get; set; }
}
