namespace Replication.Protocol;

/// <summary>Which feed a link pulls. Only the whole one moves its checkpoint.</summary>
internal enum PullFeed
{
    Whole,

    /// <summary>A part of the whole, taken ahead of it.</summary>
    Excerpt,

    /// <summary>The documents that could not be pulled before.</summary>
    Rejected,
}
