using System.Globalization;

namespace Replication.Storage.PostgreSql;

/// <summary>The payload of a notification that a database has a new commit. Any other payload says that the set of databases has changed.</summary>
internal readonly record struct CommitHint(long Database, long Commit)
{
    public const string Catalog = "catalog";

    public static CommitHint? Parse(string payload) =>
        payload.Split(' ') is [var first, var second] && long.TryParse(first, CultureInfo.InvariantCulture, out var database) && long.TryParse(second, CultureInfo.InvariantCulture, out var commit)
            ? new CommitHint(database, commit)
            : null;

    public override string ToString() => FormattableString.Invariant($"{Database} {Commit}");
}
