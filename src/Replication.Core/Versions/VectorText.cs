namespace Replication.Core;

/// <summary>Version vectors as the wire spells them: <c>current, merged, merged; previous, previous, treeId</c>.</summary>
internal static class VectorText
{
    /// <summary>Whether a name is meant as a version, rather than as a tree id.</summary>
    public static bool IsVersion(string name) => name.Contains('@') && !RevisionId.TryParse(name, out _);

    /// <summary>The current version in a vector's text. A tree id is given as it is.</summary>
    public static string CurrentOf(string name) => IsVersion(name) && name.AsSpan().IndexOfAny(',', ';') is > 0 and var end ? name[..end] : name;

    public static string Write(VersionVector vector) =>
        History(vector, []) is not { } history ? vector.Current.ToString() : $"{vector.Current}{(vector.Merged.Length > 0 ? ',' : ';')} {history}";

    /// <summary>All but the current version; null if there is no more.</summary>
    public static string? History(VersionVector vector, RevisionId[] legacy)
    {
        if (vector.Merged.Length + vector.Previous.Length + legacy.Length == 0)
        {
            return null;
        }

        var earlier = string.Join(", ", vector.Previous.Select(version => version.ToString()).Concat(legacy.Select(id => id.Text)));
        return vector.Merged.Length == 0 ? earlier : $"{string.Join(", ", vector.Merged)}; {earlier}".TrimEnd();
    }

    /// <summary>Reads a vector, in full or as a version and its history. The tree ids that follow it are given newest first.</summary>
    /// <exception cref="ReplicationException">It is not a vector.</exception>
    public static (VersionVector Vector, RevisionId[] Legacy) Parse(string name, string? history = null)
    {
        if (string.IsNullOrEmpty(history) && DocumentVersion.TryParse(name, out var only))
        {
            return (new VersionVector(only, [], []), []);
        }

        var text = string.IsNullOrEmpty(history) || name.Contains(';') ? $"{name},{history}" : $"{name}{(history.Contains(';') ? ',' : ';')}{history}";
        var halves = text.Split(';');
        if (halves.Length > 2)
        {
            throw new ReplicationException(DatabaseError.BadRevisionId, $"The version vector {Quoting.Quote(text)} has more than one semicolon.");
        }

        var (head, tail) = (Items(halves[0]), halves.Length > 1 ? Items(halves[1]) : []);
        var versions = tail.TakeWhile(item => !RevisionId.TryParse(item, out _)).Select(Version).ToArray();
        var (current, merged) = (Version(head.FirstOrDefault("")), head.Skip(1).Select(Version).ToArray());
        var vector = merged.Length == 2 ? new VersionVector(current, merged, versions) : new VersionVector(current, [], [.. merged, .. versions]);
        return vector.Past.Any(entry => entry.Source == current.Source && entry.Time >= current.Time && !entry.IsDerived)
            ? throw new ReplicationException(DatabaseError.BadRevisionId, $"The history of {current} has a version of the same source that is not earlier.")
            : (vector, [.. tail.Skip(versions.Length).Select(RevisionId.Parse)]);
    }

    private static string[] Items(string list) => list.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

    private static DocumentVersion Version(string text) => DocumentVersion.TryParse(text, out var version)
        ? version
        : throw new ReplicationException(DatabaseError.BadRevisionId, $"{Quoting.Quote(text)} is not a version of the form time@source.");
}
