using Replication.Rows;

namespace Replication.Gateway;

/// <summary>A database's timed work: deleting the documents that have expired, and forgetting sessions and tombstones that have.</summary>
internal static class Housekeeping
{
    private const int Batch = 500;
    private const int TicksBetweenSessionSweeps = 3600;

    /// <summary>Runs until the database closes.</summary>
    public static async Task RunAsync(GatewayDatabase database)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1));
        using var stop = database.Closing.Register(timer.Dispose);
        string? lastFault = null;
        for (var tick = 0L; await timer.WaitForNextTickAsync(); tick++)
        {
            try
            {
                while (!database.Closing.IsCancellationRequested && await ExpireAsync(database, DateTimeOffset.UtcNow))
                {
                }

                await (tick % TicksBetweenSessionSweeps == 0 ? database.Sessions.SweepAsync(DateTimeOffset.UtcNow) : Task.CompletedTask);
                DiscardIfDue(database, DateTimeOffset.UtcNow);
                lastFault = null;
            }
            catch (Exception error) when (error is ReplicationException or OperationCanceledException)
            {
                if (lastFault != error.Message && !database.Closing.IsCancellationRequested && !database.Database.IsClosed)
                {
                    database.Logger.JobFailed("Expiry", database.Name, lastFault = error.Message);
                }
            }
        }
    }

    /// <summary>The first run comes within an hour of the start, or a server that is restarted daily would never have one.</summary>
    public static void DiscardIfDue(GatewayDatabase database, DateTimeOffset now)
    {
        if (database.Setup.Config is { TombstoneLifetime: not null, CompactInterval: { } interval } && database.TombstoneCompaction.Status is { IsUnderWay: false } last
            && now >= (last.Id is null ? database.Started + TimeSpan.FromHours(Math.Min(1, interval.TotalHours)) : last.Started + interval))
        {
            database.TombstoneCompaction.Start();
        }
    }

    /// <summary>
    /// Turns a batch of expired documents into tombstones, which reach the channels that they were in. No sync function can
    /// refuse that. Gives whether there were any.
    /// </summary>
    public static async Task<bool> ExpireAsync(GatewayDatabase database, DateTimeOffset now)
    {
        var setup = database.Setup;
        List<Mutation> deletions;
        using (var view = database.Database.Read())
        {
            deletions =
            [
                .. setup.Keyspaces
                    .SelectMany(keyspace => view.Expired(keyspace.Number, now.ToUnixTimeMilliseconds()), (keyspace, document) => (keyspace.Number, document))
                    .Take(Batch)
                    .Select(each => new ReplaceTree(each.Number, each.document.Id, each.document.Cas, EndAllBranches(each.document.Tree, setup), setup.Version)
                    {
                        Terms = new WriteTerms { IsExpiration = true, Extras = each.document.Binary is null ? null : each.document.Extras.AfterDeletion() },
                    }),
            ];
        }

        var results = deletions.Count == 0 ? [] : await database.Database.Mailbox.CommitAsync(deletions, CancellationToken.None);
        return results.Select(result => result.Error).FirstOrDefault(error => error?.Is(DatabaseError.Conflict) == false) is { } failure
            ? throw failure
            : results.Any(result => result.Error is null);
    }

    /// <summary>A leaf that no revision can follow stays, and loses its expiry, rather than hold up every other.</summary>
    private static RevisionTree EndAllBranches(RevisionTree tree, DatabaseSetup setup)
    {
        var body = DocumentBody.Empty with { Routing = Routing.Nowhere };
        return tree.Leaves().Where(leaf => !leaf.Deleted && !leaf.Id.IsLast).Aggregate(tree, (ended, leaf) =>
            RevisionTree.Insert(ended, new Revision(RestRevisionId.Of(leaf.Id, body, deleted: true), [leaf.Id], true, body), replaceCurrent: false, setup.Config.RevsLimit));
    }
}
