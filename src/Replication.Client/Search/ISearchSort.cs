using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Nodes;

namespace Replication.Client;

/// <summary>One step of a search's sort.</summary>
public interface ISearchSort
{
    /// <summary>The step in Couchbase Server's JSON.</summary>
    JsonObject Export();
}

/// <summary>Sorts by id. The parameter has the SDK's spelling.</summary>
public sealed class IdSearchSort(bool decending = false) : ISearchSort
{
    /// <inheritdoc/>
    public JsonObject Export() => new() { ["by"] = "id", ["desc"] = decending };
}

/// <summary>Sorts by score, by default with the worst first.</summary>
public sealed class ScoreSearchSort(bool decending = false) : ISearchSort
{
    /// <inheritdoc/>
    public JsonObject Export() => new() { ["by"] = "score", ["desc"] = decending };
}

/// <summary>Sorts by the distance from a place. The unit does not change the order.</summary>
public sealed class GeoDistanceSearchSort(double longitude, double latitude, string field, string? unit = null, bool decending = false) : ISearchSort
{
    /// <inheritdoc/>
    public JsonObject Export() => new() { ["by"] = "geo_distance", ["desc"] = decending, ["field"] = field, ["location"] = SearchNodes.PointOf(longitude, latitude), ["unit"] = unit };
}

/// <summary>Sorts by an indexed field.</summary>
public sealed class FieldSearchSort(string field, FieldType type = FieldType.Auto, FieldMode mode = FieldMode.Default, FieldMissing missing = FieldMissing.Last, bool decending = false) : ISearchSort
{
    /// <summary>The values that count.</summary>
    public FieldSearchSort Type(FieldType value) => With(type = value);

    /// <summary>Which of a document's values counts.</summary>
    public FieldSearchSort Mode(FieldMode value) => With(mode = value);

    /// <summary>Where the documents with none go.</summary>
    public FieldSearchSort Missing(FieldMissing value) => With(missing = value);

    /// <inheritdoc/>
    public JsonObject Export() => new() { ["by"] = "field", ["desc"] = decending, ["field"] = field, ["type"] = NameOf(type), ["mode"] = NameOf(mode), ["missing"] = NameOf(missing) };

    private static string NameOf(Enum choice) => choice.ToString().ToLowerInvariant();

    private FieldSearchSort With(Enum assigned)
    {
        _ = assigned;
        return this;
    }
}

/// <summary>The values that a sort goes by.</summary>
[SuppressMessage("Naming", "CA1720", Justification = "The SDK's spelling.")]
public enum FieldType
{
    /// <summary>Any, with numbers and dates before texts.</summary>
    Auto,

    /// <summary>Texts.</summary>
    String,

    /// <summary>Numbers.</summary>
    Number,

    /// <summary>Dates.</summary>
    Date,
}

/// <summary>Which of several values a sort goes by.</summary>
public enum FieldMode
{
    /// <summary>The first.</summary>
    Default,

    /// <summary>The least.</summary>
    Min,

    /// <summary>The greatest.</summary>
    Max,
}

/// <summary>Where a sort puts the documents with no value, in either direction.</summary>
public enum FieldMissing
{
    /// <summary>At the start.</summary>
    First,

    /// <summary>At the end.</summary>
    Last,
}
