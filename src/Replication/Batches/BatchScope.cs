using System.Diagnostics.CodeAnalysis;
using Replication.Databases;
using Replication.Diagnostics;

namespace Replication.Batches;

/// <summary>
/// Runs an app's block as a batch, and lets the calls that the block makes find it. A synchronous block owns only its thread;
/// an asynchronous one owns all that flows from it.
/// </summary>
internal sealed record BatchScope(Database Database, Batch Batch, int? Thread, BatchScope? Outer)
{
    private static readonly AsyncLocal<BatchScope?> Innermost = new();

    /// <summary>The caller's batch on this handle. It may have ended by the time that it is locked.</summary>
    public static Batch? Find(Database database)
    {
        var scope = Innermost.Value;
        while (scope is not null && (scope.Database != database || scope.Batch.HasEnded || (scope.Thread ?? Environment.CurrentManagedThreadId) != Environment.CurrentManagedThreadId))
        {
            scope = scope.Outer;
        }

        return scope?.Batch;
    }

    /// <summary>Does a step in the caller's batch, if there is one.</summary>
    public static bool TryUse<TState, TResult>(Database database, TState state, Func<Batch, TState, TResult> step, [MaybeNullWhen(false)] out TResult result)
    {
        if (Find(database) is { } batch)
        {
            lock (batch)
            {
                database.ThrowIfClosed();
                if (!batch.HasEnded)
                {
                    result = step(batch, state);
                    return true;
                }
            }
        }

        result = default;
        return false;
    }

    /// <summary>Adds a mutation that is about no document to the caller's batch.</summary>
    public static void Add(Database database, Mutation mutation)
    {
        var batch = Find(database) ?? throw new InvalidOperationException("There is no batch.");
        Locked(batch, () => batch.Add(mutation));
    }

    /// <param name="database">The handle.</param>
    /// <param name="block">The app's code. It runs once, on the caller's thread or in its synchronization context.</param>
    /// <param name="mode">How to wait.</param>
    public static async ValueTask RunAsync(Database database, Func<Task> block, CallMode mode)
    {
        database.ThrowIfClosed();
        if (Find(database) is { } outer)
        {
            await RunNestedAsync(outer, block).ConfigureAwait(false);
            return;
        }

        using var activity = Telemetry.Start("batch", database.Name);
        var hold = await database.Mailbox.HoldAsync(mode).ConfigureAwait(continueOnCapturedContext: true);
        Batch? batch = null;
        try
        {
            batch = new Batch(database.Read(), database.Engine.Blobs.Lease(), database.Engine.Now);

            // The change ends with this method, as every async method restores its caller's context.
            Innermost.Value = new BatchScope(database, batch, mode.IsAsync ? null : Environment.CurrentManagedThreadId, Innermost.Value);
            await block().ConfigureAwait(false);
            await CommitAsync(database, batch, hold, mode).ConfigureAwait(false);
        }
        catch (Exception error)
        {
            Telemetry.Failed(activity, error);
            throw;
        }
        finally
        {
            database.Mailbox.Release(hold);
            _ = batch is null ? 0 : Locked(batch, batch.Dispose);
        }
    }

    private static async ValueTask RunNestedAsync(Batch batch, Func<Task> block)
    {
        var position = Locked(batch, () => { });
        try
        {
            await block().ConfigureAwait(false);
        }
        catch
        {
            Locked(batch, () => batch.RollBack(batch.HasEnded ? batch.Position : position));
            throw;
        }
    }

    private static async ValueTask CommitAsync(Database database, Batch batch, WriteHold hold, CallMode mode)
    {
        List<Mutation> mutations = [];
        Locked(batch, () => mutations = batch.End());
        if (mutations.Count == 0)
        {
            return;
        }

        database.ThrowIfClosed();
        var results = await database.Mailbox.CommitAsync(new Commit(mutations) { IsAtomic = true, Hold = hold }, mode).ConfigureAwait(false);
        if (results[0].Error is { } error)
        {
            var outlasted = FormattableString.Invariant($"The batch took over {database.Engine.Configuration.LongestHold.TotalSeconds} seconds, after which others could write. None of it was saved. ");
            throw new ReplicationException(error.Domain, error.Code, (error.Is(DatabaseError.Conflict) ? outlasted : "") + error.Message, error.InnerException);
        }

        Locked(batch, () => batch.Confirm(results));
    }

    /// <summary>Gives the batch's position after the step.</summary>
    private static int Locked(Batch batch, Action step)
    {
        lock (batch)
        {
            step();
            return batch.Position;
        }
    }
}
