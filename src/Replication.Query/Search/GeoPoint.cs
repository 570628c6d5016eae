using System.Globalization;

namespace Replication.Querying;

/// <summary>A place on a spherical Earth, in degrees.</summary>
internal readonly record struct GeoPoint(double Longitude, double Latitude)
{
    public const double MetresPerDegree = Radius * Math.PI / 180;

    private const double Radius = 6_371_008.8;

    /// <summary>Takes <c>{"lon":…,"lat":…}</c>, <c>[lon, lat]</c> or <c>"lat,lon"</c>.</summary>
    public static GeoPoint? Read(Value value)
    {
        var (longitude, latitude) = value.Kind switch
        {
            ValueKind.Object => (value.Member("lon"u8) is { IsMissing: false } lon ? lon : value.Member("lng"u8), value.Member("lat"u8)),
            ValueKind.Array when value.Items.Count() == 2 => (value.Item(0), value.Item(1)),
            ValueKind.String when value.Bytes.IndexOf((byte)',') is > 0 and var comma => (Value.ParseNumber(value.Bytes[(comma + 1)..]), Value.ParseNumber(value.Bytes[..comma])),
            _ => (Value.Missing, Value.Missing),
        };
        return longitude is { IsNumber: true, Real: >= -180 and <= 180 } && latitude is { IsNumber: true, Real: >= -90 and <= 90 } ? new GeoPoint(longitude.Real, latitude.Real) : null;
    }

    /// <summary>Reads a distance such as <c>2.5km</c>.</summary>
    public static double? MetresOf(string distance)
    {
        var unit = distance.AsSpan().LastIndexOfAnyInRange('0', '9') + 1;
        return double.TryParse(distance.AsSpan(0, unit), NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && number >= 0 ? number * MetresIn(distance[unit..].Trim()) : null;
    }

    public static double? MetresIn(string unit) => unit switch
    {
        "mm" or "millimeters" => 0.001,
        "cm" or "centimeters" => 0.01,
        "in" or "inch" => 0.0254,
        "ft" or "feet" => 0.3048,
        "yd" or "yards" => 0.9144,
        "" or "m" or "meters" => 1,
        "km" or "kilometers" => 1000,
        "mi" or "miles" => 1609.344,
        "nm" or "nauticalmiles" => 1852,
        _ => null,
    };

    public double MetresTo(GeoPoint other)
    {
        var (north, east) = (double.SinPi((other.Latitude - Latitude) / 360), double.SinPi((other.Longitude - Longitude) / 360));
        return 2 * Radius * Math.Asin(Math.Min(1, Math.Sqrt((north * north) + (double.CosPi(Latitude / 180) * double.CosPi(other.Latitude / 180) * east * east))));
    }

    /// <summary>The sides are straight on a map of longitude against latitude.</summary>
    public bool IsWithin(GeoPoint[] corners)
    {
        var (isInside, last) = (false, corners[^1]);
        foreach (var next in corners)
        {
            isInside ^= (next.Latitude > Latitude) != (last.Latitude > Latitude)
                && Longitude < next.Longitude + ((last.Longitude - next.Longitude) * (Latitude - next.Latitude) / (last.Latitude - next.Latitude));
            last = next;
        }

        return isInside;
    }
}
