using Replication.Rows;

namespace Replication.Gateway;

/// <summary>A database's timed work: deleting the documents that have expired, and forgetting sessions, old revisions and tombstones that have.</summary>
internal sealed class Housekeeping(GatewayDatabase database) : Chore(database)
{
    private const int Batch = 500;
    private const int TicksBetweenSessionSweeps = 3600;

    public override string Id => "housekeeping";

    public override bool IsUnderWay => true;

    public void Start() => Begin();

    /// <summary>Runs until the database closes, or this node is to leave it to another.</summary>
    public override async Task RunAsync(CancellationToken leaving)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1));
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(Database.Closing, leaving);
        using var stop = ending.Token.Register(timer.Dispose);
        string? lastFault = null;
        var isTakenUp = !Database.IsShared;
        for (var tick = 0L; await timer.WaitForNextTickAsync(CancellationToken.None); tick++)
        {
            try
            {
                while (!ending.IsCancellationRequested && await ExpireAsync(Database, DateTimeOffset.UtcNow))
                {
                }

                await (tick % TicksBetweenSessionSweeps == 0 ? Database.Sessions.SweepAsync(DateTimeOffset.UtcNow) : Task.CompletedTask);
                await Database.OldRevisions.SweepAsync(DateTimeOffset.UtcNow);
                await DiscardIfDueAsync(Database, DateTimeOffset.UtcNow);
                await (isTakenUp ? Task.CompletedTask : Database.TakeUpAsync());
                (lastFault, isTakenUp) = (null, true);
            }
            catch (Exception error) when (error is ReplicationException or OperationCanceledException)
            {
                if (lastFault != error.Message && !ending.IsCancellationRequested && !Database.Database.IsClosed && !WillPass(error, leaving))
                {
                    Database.Logger.JobFailed("Expiry", Database.Name, lastFault = error.Message);
                }
            }
        }
    }

    /// <summary>The first run comes within an hour of the start, or a server that is restarted daily would never have one.</summary>
    public static async Task DiscardIfDueAsync(GatewayDatabase database, DateTimeOffset now)
    {
        if (database.Setup.Config is { TombstoneLifetime: not null, CompactInterval: { } interval } && database.TombstoneCompaction.Status is { IsUnderWay: false } last
            && now >= (last.Id is null ? database.Started + TimeSpan.FromHours(Math.Min(1, interval.TotalHours)) : last.Started + interval))
        {
            await database.TombstoneCompaction.StartAsync();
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
