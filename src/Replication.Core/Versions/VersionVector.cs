namespace Replication.Core;

/// <summary>
/// A revision's version, the two it merged if it is a merge, and the latest known of every other source. In a tree it holds only
/// what the tree cannot tell: a source that follows from the revision's id is left empty, and ancestors' such sources are left out.
/// </summary>
internal sealed record VersionVector(DocumentVersion Current, DocumentVersion[] Merged, DocumentVersion[] Previous)
{
    /// <summary>For a revision that came with nothing but its id.</summary>
    public static VersionVector Untimed { get; } = new(default, [], []);

    /// <summary>Whether the revision has a source that does not follow from its id.</summary>
    public bool HasSource => Current.Source != Guid.Empty;

    public bool HasPast => Merged.Length + Previous.Length > 0;

    /// <summary>Whether it says no more than a time.</summary>
    public bool IsPlain => !HasSource && !HasPast;

    public IEnumerable<DocumentVersion> Past => Merged.Concat(Previous);

    public IEnumerable<DocumentVersion> Entries => HasSource ? Past.Prepend(Current) : Past;

    public static VersionVector At(ulong time) => time == 0 ? Untimed : new(new DocumentVersion(time, Guid.Empty), [], []);

    /// <summary>The version of the revision <paramref name="id"/>, whose vector this is.</summary>
    public DocumentVersion VersionOf(RevisionId id) => HasSource ? Current : DocumentVersion.Of(id, Current.Time);

    /// <summary>Whether a version is a name of the revision <paramref name="id"/>, whose vector this is.</summary>
    public bool IsNamedBy(DocumentVersion version, RevisionId id) => (HasSource && version.IsSameAs(Current)) || version.Names(id);

    public bool Covers(DocumentVersion version) =>
        (HasSource && Current.Covers(version)) || Array.Exists(Merged, entry => entry.Covers(version)) || Array.Exists(Previous, entry => entry.Covers(version));

    /// <summary>Whether it covers the revision <paramref name="id"/>, whose vector is <paramref name="other"/>, under any of its names.</summary>
    public bool Covers(RevisionId id, VersionVector other) => (other.HasSource && Covers(other.Current)) || Entries.Any(entry => entry.Names(id));

    /// <summary>The vector once its revision has superseded the one that had <paramref name="ended"/>. The oldest sources are dropped beyond the limits.</summary>
    public VersionVector Absorb(VersionVector ended)
    {
        var own = this with { Previous = [] };
        var latest = Previous.Concat(ended.Entries).Where(entry => !own.Covers(entry)).OrderByDescending(entry => entry.Time).DistinctBy(entry => entry.Source).ToLookup(entry => entry.IsDerived);
        return this with
        {
            Previous = [.. latest[false].Take(Limits.VectorSources), .. latest[true].OrderByDescending(entry => entry.Generation).Take(Limits.VectorAncestors)],
        };
    }
}
