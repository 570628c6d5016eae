namespace Replication.Gateway;

/// <summary>
/// The edge of the commit path, for REST and for replication alike. It reads each document, runs the sync function, and hands
/// the outcome to the writer, which takes it only if the document and the function are still the same.
/// </summary>
internal sealed class DocumentWriter(GatewayDatabase database)
{
    /// <summary>Times that an edit is worked out before a document that never stops changing fails it.</summary>
    private const int Attempts = 200;

    /// <summary>Edits whose documents are read at once.</summary>
    private const int ReadAhead = 256;

    /// <summary>Applies the edits in order. Each succeeds or fails alone, and sees the grants that those before it made.</summary>
    /// <returns>For each: its error, or the document as written, or neither if there was nothing to write.</returns>
    /// <exception cref="ReplicationException">The caller has been signed out, or the database is closed.</exception>
    public async Task<MutationResult[]> WriteAsync(Caller caller, IReadOnlyList<DocumentEdit> edits)
    {
        var results = new MutationResult[edits.Count];
        var waiting = new LinkedList<(int Index, int Attempt)>(Enumerable.Range(0, edits.Count).Select(index => (index, 1)));
        for (var setup = database.Setup; waiting.Count > 0; setup = waiting.Count > 0 ? await database.SettledSetupAsync() : setup)
        {
            // A script may run to its time limit, and must not hold a thread that other requests need meanwhile.
            var round = setup.Keyspaces.Any(keyspace => keyspace.Function.IsScript)
                ? await Task.Factory.StartNew(() => Plan(caller, setup, edits, waiting, results), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                : Plan(caller, setup, edits, waiting, results);
            var outcomes = round.Count == 0 ? [] : await database.Database.Mailbox.CommitAsync(MutationsOf(round, setup.Config), CancellationToken.None);
            for (var i = round.Count - 1; i >= 0; i--)
            {
                var (index, attempt, _, _, before) = round[i];
                if (outcomes[i].Error?.Is(DatabaseError.Conflict) != true)
                {
                    results[index] = outcomes[i];
                    KeepReplaced(before, outcomes[i].Document, setup.Config);
                }
                else if (attempt < Attempts)
                {
                    waiting.AddFirst((index, attempt + 1));
                }
                else
                {
                    results[index] = new MutationResult { Error = HttpError.Unavailable("The document keeps changing. Try again."), IsRefused = true };
                }
            }
        }

        return results;
    }

    /// <summary>Whether a write changes what the writer itself may do, so that the next must wait for it.</summary>
    private static bool ChangesAccess(UserAccess access, RevisionTree? before, RevisionTree after)
    {
        var (old, now) = (before?.Body.Routing?.Grants ?? [], after.Body.Routing?.Grants ?? []);
        return old.Length + now.Length > 0 && old.Except(now).Concat(now.Except(old)).Any(grant => access.Principals.Contains(grant.Principal));
    }

    private static IEnumerable<Revision> Replaced(DocumentRecord? before, RevisionTree after) => before?.Tree.Leaves().Where(leaf => after.Find(leaf.Id) is { Body: null }) ?? [];

    /// <summary>Takes edits off the list for one commit, up to the first that depends on one of them.</summary>
    private List<Step> Plan(Caller caller, DatabaseSetup setup, IReadOnlyList<DocumentEdit> edits, LinkedList<(int Index, int Attempt)> waiting, MutationResult[] results)
    {
        using var view = database.Database.Read();
        var (access, round, planned, read) = (caller.AccessIn(view), new List<Step>(), new HashSet<(int, string)>(), new Queue<DocumentRecord?>());
        var (discards, bucket) = (default(Discards), BucketSettings.Of(view));
        while (waiting.First?.Value is var (index, attempt) && edits[index] is var edit && !planned.Contains((edit.Collection, edit.Id)))
        {
            database.Closing.ThrowIfCancellationRequested();
            if (read.Count == 0)
            {
                var ahead = waiting.Take(ReadAhead).Select(next => edits[next.Index]).TakeWhile(next => next.Collection == edit.Collection);
                discards = view.FindDiscards(edit.Collection, ChannelName.Star);
                read = new Queue<DocumentRecord?>(view.FindDocuments(edit.Collection, [.. ahead.Select(next => next.Id)]));
            }

            var current = read.Dequeue();
            waiting.RemoveFirst();
            try
            {
                var keyspace = setup.Find(edit.Collection) ?? throw HttpError.Unavailable("The collection is no longer served.");
                var replace = edit.Plan(current, new EditContext(database, setup.Config, keyspace, access) { Discards = discards }) is var (tree, expiry)
                    ? new ReplaceTree(edit.Collection, edit.Id, current?.Cas ?? 0, tree, setup.Version)
                    {
                        Expiry = expiry,
                        Seen = current,
                        KeepsAncestor = setup.Config.UsesDeltas,
                        Terms = edit.TermsOf(current),
                    }
                    : null;

                // A version that was made elsewhere, or is only routed again, keeps its expiry.
                replace = replace is { Terms.Version: null } && bucket.Limit(edit.Collection, replace.Expiry) is var limited && limited != replace.Expiry ? replace with { Expiry = limited } : replace;
                if (replace is not null && current?.Lock is { } held && held.HoldsAt(DateTimeOffset.UtcNow) && !edit.PassesLock)
                {
                    throw HttpError.Unavailable($"The document {Quoting.Quote(edit.Id)} is locked for a few seconds. Try again.");
                }

                if (edit.Carry(replace, current, setup.Version) is { } mutation)
                {
                    planned.Add((edit.Collection, edit.Id));
                    round.Add(new Step(index, attempt, mutation, replace?.Tree, current));
                    if (replace is not null && ChangesAccess(access, current?.Tree, replace.Tree))
                    {
                        break;
                    }
                }
            }
            catch (ReplicationException error)
            {
                results[index] = new MutationResult { Error = error, IsRefused = true };
            }
        }

        return round;
    }

    private List<Mutation> MutationsOf(List<Step> round, DatabaseConfig config)
    {
        var mutations = round.ConvertAll(step => step.Mutation);
        if (database.IsShared && config.OldRevisionLife > TimeSpan.Zero)
        {
            var replaced = round.SelectMany(step => step.After is { } after ? Replaced(step.Before, after) : [], (step, leaf) => (step.Before!, leaf));
            mutations.AddRange(StoredRevisions.Keep(replaced, DateTimeOffset.UtcNow + config.OldRevisionLife));
        }

        return mutations;
    }

    private void KeepReplaced(DocumentRecord? before, DocumentRecord? after, DatabaseConfig config)
    {
        foreach (var leaf in after is null || database.IsShared ? [] : Replaced(before, after.Tree))
        {
            database.OldRevisions.Add(after!, leaf, DateTimeOffset.UtcNow + config.OldRevisionLife);
        }
    }

    private sealed record Step(int Index, int Attempt, Mutation Mutation, RevisionTree? After, DocumentRecord? Before);
}
