namespace Replication.Querying;

/// <summary>What a term stands for. Each is stored as its byte.</summary>
internal enum SearchKind : byte
{
    /// <summary>The one term that every document of the index has.</summary>
    Presence = (byte)'a',
    Boolean = (byte)'b',
    Date = (byte)'d',
    Point = (byte)'g',
    Number = (byte)'n',
    Text = (byte)'t',
    Vector = (byte)'v',
}

/// <summary>One way in which a search index takes a property.</summary>
internal sealed record SearchField(string Name, SearchKind Kind, string Analyzer)
{
    /// <summary>The field that a query with none searches.</summary>
    public const string All = "_all";

    public bool IsIndexed { get; init; }

    /// <summary>Whether hits may show it.</summary>
    public bool IsStored { get; init; }

    public bool IsInAll { get; init; }

    public int Dimensions { get; init; }

    public VectorMetric Metric { get; init; }

    /// <summary>Null if the value is not of its kind.</summary>
    public FieldValue? Read(Value value) => Kind switch
    {
        SearchKind.Text when value.IsString => new(this, value),
        SearchKind.Number when value.IsNumber => new(this, value) { Number = value.Real },
        SearchKind.Boolean when value.IsBoolean => new(this, value) { Number = value.IsTrue ? 1 : 0 },
        SearchKind.Date when value.IsString && Moment.Parse(value.Bytes) is { } moment => new(this, value) { Number = moment.Millis },
        SearchKind.Point when GeoPoint.Read(value) is { } point => new(this, value) { Point = point },
        SearchKind.Vector when VectorValues.LengthOf(value) == Dimensions && new float[Dimensions] is var vector && VectorValues.Read(value, vector, Metric) is null =>
            new(this, value) { Vector = vector },
        _ => null,
    };
}

/// <summary>A value that a document has in a field.</summary>
internal sealed record FieldValue(SearchField Field, Value Json)
{
    /// <summary>Also a date's Unix milliseconds, and a boolean's 0 or 1.</summary>
    public double Number { get; init; }

    public GeoPoint Point { get; init; }

    public float[] Vector { get; init; } = [];
}
