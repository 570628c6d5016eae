using System.Text.Json.Nodes;

namespace Replication.Client;

/// <summary>Finds true or false.</summary>
public sealed class BooleanFieldQuery(bool fieldMatch) : FieldQuery<BooleanFieldQuery>("bool", fieldMatch);

/// <summary>Finds numbers. One bound may be left out.</summary>
public sealed class NumericRangeQuery : FieldQuery<NumericRangeQuery>
{
    /// <summary>The lower bound.</summary>
    public NumericRangeQuery Min(double min, bool inclusive = true) => WithBound("min", min, inclusive);

    /// <summary>The upper bound.</summary>
    public NumericRangeQuery Max(double max, bool inclusive = true) => WithBound("max", max, inclusive);
}

/// <summary>Finds dates, to the millisecond. One bound may be left out, and one of no kind is in UTC.</summary>
public sealed class DateRangeQuery : FieldQuery<DateRangeQuery>
{
    /// <summary>The lower bound.</summary>
    public DateRangeQuery Start(DateTime startTime, bool inclusive = true) => WithBound("start", SearchNodes.TextOf(startTime), inclusive);

    /// <summary>The upper bound.</summary>
    public DateRangeQuery End(DateTime endTime, bool inclusive = false) => WithBound("end", SearchNodes.TextOf(endTime), inclusive);
}

/// <summary>Finds terms by the order of their UTF-8. One bound may be left out.</summary>
public sealed class TermRangeQuery : FieldQuery<TermRangeQuery>
{
    /// <summary>The lower bound.</summary>
    public TermRangeQuery Min(string min, bool inclusive = true) => WithBound("min", min, inclusive);

    /// <summary>The upper bound.</summary>
    public TermRangeQuery Max(string max, bool inclusive = false) => WithBound("max", max, inclusive);
}

/// <summary>Finds places around one, in a field of the type <c>geopoint</c>.</summary>
public sealed class GeoDistanceQuery : FieldQuery<GeoDistanceQuery>
{
    /// <summary>Of the centre.</summary>
    public GeoDistanceQuery Longitude(double longitude) => At("lon", longitude);

    /// <summary>Of the centre.</summary>
    public GeoDistanceQuery Latitude(double latitude) => At("lat", latitude);

    /// <summary>The radius, such as <c>500m</c>, <c>10km</c> or <c>3mi</c>.</summary>
    public GeoDistanceQuery Distance(string distance) => With("distance", distance);

    private GeoDistanceQuery At(string name, double degrees)
    {
        (Members["location"] ??= new JsonObject())[name] = degrees;
        return this;
    }
}

/// <summary>Finds places between two meridians and two parallels.</summary>
public sealed class GeoBoundingBoxQuery : FieldQuery<GeoBoundingBoxQuery>
{
    /// <summary>The north-western corner.</summary>
    public GeoBoundingBoxQuery TopLeft(double longitude, double latitude) => With("top_left", SearchNodes.PointOf(longitude, latitude));

    /// <summary>The south-eastern corner.</summary>
    public GeoBoundingBoxQuery BottomRight(double longitude, double latitude) => With("bottom_right", SearchNodes.PointOf(longitude, latitude));
}

/// <summary>Finds places within three or more corners.</summary>
public sealed class GeoPolygonQuery(IEnumerable<Coordinate> coordinates)
    : FieldQuery<GeoPolygonQuery>("polygon_points", SearchNodes.ArrayOf(coordinates.Select(corner => (JsonNode?)SearchNodes.PointOf(corner.Lon, corner.Lat))));

/// <summary>A place.</summary>
/// <param name="Lat">Degrees north.</param>
/// <param name="Lon">Degrees east.</param>
public sealed record Coordinate(double Lat, double Lon)
{
    /// <summary>Makes one.</summary>
    public static Coordinate OfLatLon(double latitude, double longitude) => new(latitude, longitude);
}
