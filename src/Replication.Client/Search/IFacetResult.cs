namespace Replication.Client;

/// <summary>The counts of one facet.</summary>
public interface IFacetResult
{
    /// <summary>Which class it is.</summary>
    FacetResultType FacetResultType { get; }

    /// <summary>The facet's name.</summary>
    string Name { get; }

    /// <summary>Its field.</summary>
    string Field { get; }

    /// <summary>The sum of all counts, in which a document counts once for each of its terms or ranges.</summary>
    long Total { get; }

    /// <summary>The documents with no such value in the field.</summary>
    long Missing { get; }

    /// <summary>The part of the total that the facet's size left out.</summary>
    long Other { get; }
}

/// <summary>A kind of facet.</summary>
public enum FacetResultType
{
    /// <summary>None of these.</summary>
    Unknown,

    /// <summary>A <see cref="TermFacetResult"/>.</summary>
    Term,

    /// <summary>A <see cref="NumericRangeFacetResult"/>.</summary>
    NumericRange,

    /// <summary>A <see cref="DateRangeFacetResult"/>.</summary>
    DateRange,
}

/// <summary>The counts of a <see cref="TermFacet"/>, the commonest first.</summary>
public sealed record TermFacetResult(string Name, string Field, long Total, long Missing, long Other, IReadOnlyCollection<Term> Terms) : IFacetResult
{
    /// <inheritdoc/>
    public FacetResultType FacetResultType => FacetResultType.Term;
}

/// <summary>The counts of a <see cref="NumericRangeFacet"/>, the commonest first. A range with no documents is left out.</summary>
public sealed record NumericRangeFacetResult(string Name, string Field, long Total, long Missing, long Other, IReadOnlyCollection<NumericRange> NumericRanges) : IFacetResult
{
    /// <inheritdoc/>
    public FacetResultType FacetResultType => FacetResultType.NumericRange;
}

/// <summary>The counts of a <see cref="DateRangeFacet"/>, the commonest first. A range with no documents is left out.</summary>
public sealed record DateRangeFacetResult(string Name, string Field, long Total, long Missing, long Other, IReadOnlyCollection<DateRange> DateRanges) : IFacetResult
{
    /// <inheritdoc/>
    public FacetResultType FacetResultType => FacetResultType.DateRange;
}

/// <summary>A term, and the documents that have it.</summary>
public sealed record Term(string Name, long Count);

/// <summary>A range of numbers, and the documents in it.</summary>
public sealed record NumericRange(string Name, float Min, float Max, long Count);

/// <summary>A range of dates in UTC, and the documents in it.</summary>
public sealed record DateRange(string Name, DateTime Start, DateTime End, long Count);
