using System.Text.Json.Nodes;

namespace Replication.Client;

/// <summary>What a search looks for.</summary>
public interface ISearchQuery
{
    /// <summary>Multiplies its scores.</summary>
    ISearchQuery Boost(double boost);

    /// <summary>The query in Couchbase Server's JSON.</summary>
    JsonObject Export();
}

/// <summary>What every query has. The server checks it.</summary>
public abstract class SearchQueryBase : ISearchQuery
{
    private protected SearchQueryBase()
    {
    }

    private protected JsonObject Members { get; } = [];

    /// <inheritdoc/>
    public ISearchQuery Boost(double boost)
    {
        Members["boost"] = boost;
        return this;
    }

    /// <inheritdoc/>
    public virtual JsonObject Export() => Members.DeepClone().AsObject();
}

/// <summary>A query of one field.</summary>
/// <typeparam name="TSelf">The query's own type, which each method returns.</typeparam>
public abstract class FieldQuery<TSelf> : SearchQueryBase
    where TSelf : FieldQuery<TSelf>
{
    private protected FieldQuery()
    {
    }

    private protected FieldQuery(string kind, JsonNode? sought) => Members[kind] = sought;

    /// <summary>The field, with dots between its names. By default it is <c>_all</c>, which has the words of all that are included in it.</summary>
    public TSelf Field(string field) => With("field", field);

    private protected TSelf With(string name, JsonNode? value)
    {
        Members[name] = value;
        return (TSelf)this;
    }

    private protected TSelf WithBound(string name, JsonNode? value, bool inclusive) => With(name, value).With($"inclusive_{name}", inclusive);
}

/// <summary>The pieces of a search's JSON.</summary>
internal static class SearchNodes
{
    public static JsonArray ArrayOf(IEnumerable<JsonNode?> items) => new([.. items]);

    public static JsonArray ArrayOf(IEnumerable<string> texts) => ArrayOf(texts.Select(text => (JsonNode?)text));

    public static JsonArray ArrayOf(IEnumerable<ISearchQuery> queries) => ArrayOf(queries.Select(query => (JsonNode?)query.Export()));

    public static JsonArray PointOf(double longitude, double latitude) => new(JsonValue.Create(longitude), JsonValue.Create(latitude));

    /// <summary>A time of no kind is in UTC, as one with no zone is in a document.</summary>
    public static string TextOf(DateTime time) => (time.Kind == DateTimeKind.Local ? time.ToUniversalTime() : time).ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", System.Globalization.CultureInfo.InvariantCulture);

    public static ReadOnlyMemory<byte> Encode(Func<JsonObject> make)
    {
        try
        {
            return JsonText.Write(writer => make().WriteTo(writer));
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException or NotSupportedException or System.Text.Json.JsonException)
        {
            throw new InvalidArgumentException($"The request cannot be written as JSON: {error.Message}", error);
        }
    }
}
