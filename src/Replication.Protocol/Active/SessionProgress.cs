namespace Replication.Protocol;

/// <summary>What one connection has done so far.</summary>
/// <param name="Pushed">Revisions that the remote stored.</param>
/// <param name="Pulled">Revisions that were stored here.</param>
/// <param name="Remaining">An estimate of the changes that are known and not yet settled.</param>
/// <param name="Conflicts">Pushed revisions that met a conflict.</param>
/// <param name="Purged">Documents that were purged here because access to them ended.</param>
/// <param name="Incoming">The part of <paramref name="Remaining"/> that is the remote's.</param>
internal readonly record struct SessionProgress(long Pushed, long Pulled, long Remaining, long Conflicts, long Purged = 0, long Incoming = 0)
{
    public static SessionProgress operator +(SessionProgress a, SessionProgress b) =>
        new(a.Pushed + b.Pushed, a.Pulled + b.Pulled, a.Remaining + b.Remaining, a.Conflicts + b.Conflicts, a.Purged + b.Purged, a.Incoming + b.Incoming);
}
