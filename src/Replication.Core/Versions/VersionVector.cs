namespace Replication.Core;

/// <summary>A document's current version, the two it merged if it is a merge, and the latest known of every other source.</summary>
internal sealed record VersionVector(DocumentVersion Current, DocumentVersion[] Merged, DocumentVersion[] Previous)
{
    /// <summary>The vector after a write. <paramref name="version"/> is later than any other of its source.</summary>
    public static VersionVector After(VersionVector? vector, DocumentVersion version)
    {
        if (vector is null || (vector.Current.Source == version.Source && vector.Merged.Length == 0))
        {
            return new VersionVector(version, [], vector?.Previous ?? []);
        }

        DocumentVersion[] earlier = [vector.Current, .. vector.Merged, .. vector.Previous];
        return new VersionVector(version, [], [.. earlier.Where(v => v.Source != version.Source).DistinctBy(v => v.Source)]);
    }
}
