using System.Text.Json.Nodes;

namespace Replication.Client;

/// <summary>Finds what all of its queries find.</summary>
public sealed class ConjunctionQuery(params ISearchQuery[] queries) : SearchQueryBase
{
    private readonly List<ISearchQuery> _queries = [.. queries];

    /// <summary>Adds queries.</summary>
    public ConjunctionQuery And(params ISearchQuery[] queries)
    {
        _queries.AddRange(queries);
        return this;
    }

    /// <inheritdoc/>
    public override JsonObject Export()
    {
        var json = base.Export();
        json["conjuncts"] = SearchNodes.ArrayOf(_queries);
        return json;
    }
}

/// <summary>Finds what any of its queries finds.</summary>
public sealed class DisjunctionQuery(params ISearchQuery[] queries) : SearchQueryBase
{
    private readonly List<ISearchQuery> _queries = [.. queries];

    /// <summary>Adds queries.</summary>
    public DisjunctionQuery Or(params ISearchQuery[] queries)
    {
        _queries.AddRange(queries);
        return this;
    }

    /// <summary>How many of them must find a document.</summary>
    public DisjunctionQuery Min(int min)
    {
        Members["min"] = min;
        return this;
    }

    /// <inheritdoc/>
    public override JsonObject Export()
    {
        var json = base.Export();
        json["disjuncts"] = SearchNodes.ArrayOf(_queries);
        return json;
    }
}

/// <summary>Joins queries that must, should and must not match.</summary>
public sealed class BooleanQuery : SearchQueryBase
{
    private ConjunctionQuery? _must;
    private DisjunctionQuery? _should;
    private DisjunctionQuery? _mustNot;

    /// <summary>All of these must match.</summary>
    public BooleanQuery Must(params ISearchQuery[] queries) => With((_must ??= new()).And(queries));

    /// <summary>These raise the score. With no <see cref="Must"/>, one of them must match.</summary>
    public BooleanQuery Should(params ISearchQuery[] queries) => With((_should ??= new()).Or(queries));

    /// <summary>How many of <see cref="Should"/> must match.</summary>
    public BooleanQuery ShouldMin(int min) => With((_should ??= new()).Min(min));

    /// <summary>None of these may match.</summary>
    public BooleanQuery MustNot(params ISearchQuery[] queries) => With((_mustNot ??= new()).Or(queries));

    /// <inheritdoc/>
    public override JsonObject Export()
    {
        var json = base.Export();
        (json["must"], json["should"], json["must_not"]) = (_must?.Export(), _should?.Export(), _mustNot?.Export());
        return json;
    }

    private BooleanQuery With(SearchQueryBase changed)
    {
        _ = changed;
        return this;
    }
}
