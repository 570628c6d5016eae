namespace Replication.Core;

/// <summary>
/// A point in one database's life. A store covers it if the store's own past runs through it, which a restored folder's or a
/// diverged copy's does not, however many commits it has made since.
/// </summary>
/// <param name="Epoch">A random id, drawn by the first commit after each opening.</param>
/// <param name="Commits">The commits made since the database was created.</param>
internal readonly record struct LocalPosition(Guid Epoch, long Commits);
