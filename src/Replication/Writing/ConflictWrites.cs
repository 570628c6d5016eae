namespace Replication.Writing;

/// <summary>Keeps the conflicts that wait for a resolver. Each is a failed pull that carries its revision.</summary>
internal static class ConflictWrites
{
    /// <summary>Gives the result if the revision is not to be merged now, and null if it is.</summary>
    public static MutationResult? Intercept(PendingCommit commit, MergeRevision merge, DocumentRecord? current)
    {
        if (merge.Verdict is not { } verdict)
        {
            if (!CustomMerge.IsConflict(current?.Tree, merge.Revision, merge.Before))
            {
                return null;
            }

            return Keep(commit, merge, new ReplicationException(DatabaseError.Conflict, "The document was changed on both sides, and the conflict resolver has yet to answer."));
        }

        if (verdict.SeenCas != (current?.Cas ?? 0) || commit.Links.FindUntaken(merge.Link, merge.Id)?.Conflict?.Remote.Id != merge.Revision.Id)
        {
            return new MutationResult { Error = new ReplicationException(DatabaseError.Conflict, "The document has changed since the resolver was asked.") };
        }

        return verdict.Error is { } error ? Keep(commit, merge, error) : null;
    }

    private static MutationResult Keep(PendingCommit commit, MergeRevision merge, ReplicationException cause)
    {
        var rejection = new Rejection(IsPush: false, merge.Id, merge.Revision.Id.Text, cause) { Conflict = new PendingConflict(merge.Revision, merge.Before) };
        commit.Links.Reject(new RecordRejection(merge.Collection, merge.Link, rejection));
        return new MutationResult { IsUnresolved = true };
    }
}
