using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Replication.Databases;
using Replication.Diagnostics;

namespace Replication.Batches;

/// <summary>
/// Runs an app's block as a batch, and lets the calls that the block makes find it. A synchronous block owns only its thread;
/// an asynchronous one owns all that flows from it. An inner block has a scope of its own, on the same batch.
/// </summary>
internal sealed class BatchScope
{
    private static readonly AsyncLocal<BatchScope?> Innermost = new();

    private readonly Database _database;
    private readonly Batch _batch;
    private readonly int? _thread;
    private readonly BatchScope? _outer = Innermost.Value;
    private volatile bool _isUndone;

    private BatchScope(Database database, Batch batch, CallMode mode) =>
        (_database, _batch, _thread) = (database, batch, mode.IsAsync ? null : Environment.CurrentManagedThreadId);

    /// <summary>The caller's batch on this handle. It may have ended by the time that it is locked.</summary>
    public static Batch? Find(Database database) => Current(database)?._batch;

    /// <summary>Does a step in the caller's batch, if there is one.</summary>
    public static bool TryUse<TState, TResult>(Database database, TState state, Func<Batch, TState, TResult> step, [MaybeNullWhen(false)] out TResult result) =>
        TryUse(database, isWrite: false, state, step, out result);

    /// <summary>The same for a write.</summary>
    /// <exception cref="ReplicationException">The caller is work that a failed block left running. Its write would be a part of that batch.</exception>
    public static bool TryWrite<TState, TResult>(Database database, TState state, Func<Batch, TState, TResult> step, [MaybeNullWhen(false)] out TResult result) =>
        TryUse(database, isWrite: true, state, step, out result);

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
        mode.Cancellation.ThrowIfCancellationRequested();
        if (TryWrite(database, 0, static (outer, _) => (Batch: outer, outer.Position, Count: ++outer.OpenInners), out var entered))
        {
            await new BatchScope(database, entered.Batch, mode).RunInnerAsync(block, entered.Position).ConfigureAwait(false);
            return;
        }

        using var activity = Telemetry.Start("batch", database.Name);
        var hold = await database.Mailbox.HoldAsync(mode).ConfigureAwait(continueOnCapturedContext: true);
        BatchScope? scope = null;

        // It cannot commit once its handle closes, and the closing waits for replicators that need the writer.
        using var closing = database.Closing.UnsafeRegister(_ => database.Mailbox.Release(hold), null);
        try
        {
            // The change ends with this method, as every async method restores its caller's context.
            Innermost.Value = scope = new BatchScope(database, new Batch(database.Read(), database.Engine.Blobs.Lease(), database.Engine.Now), mode);
            await block().ConfigureAwait(false);
            await scope.CommitAsync(hold, mode).ConfigureAwait(false);
        }
        catch (Exception error)
        {
            scope?._batch.HasFailed = true;
            Telemetry.Failed(activity, error);
            throw;
        }
        finally
        {
            database.Mailbox.Release(hold);
            if (scope is not null)
            {
                Locked(scope._batch, scope._batch.Dispose);
            }
        }
    }

    /// <summary>Whether a delegate that gives nothing back is <c>async</c>, and so returns before its work is done.</summary>
    public static bool IsAsync(Delegate block) => block.GetInvocationList().Any(each => each.Method.IsDefined(typeof(AsyncStateMachineAttribute), inherit: false));

    /// <summary>Whether the other is this scope, or lies within it.</summary>
    public bool Encloses(BatchScope? other) => other is not null && (other == this || Encloses(other._outer));

    private static BatchScope? Current(Database database)
    {
        var scope = Innermost.Value;
        while (scope is not null && (scope._database != database || scope._batch.HasEnded || (scope._thread is { } thread && thread != Environment.CurrentManagedThreadId)))
        {
            scope = scope._outer;
        }

        return scope;
    }

    private static bool TryUse<TState, TResult>(Database database, bool isWrite, TState state, Func<Batch, TState, TResult> step, [MaybeNullWhen(false)] out TResult result)
    {
        if (Current(database) is { _batch: var batch } scope)
        {
            lock (batch)
            {
                database.ThrowIfClosed();
                RefuseIfUndone(database, isWrite);
                if (!batch.HasEnded)
                {
                    batch.Author = scope;
                    result = step(batch, state);
                    return true;
                }
            }
        }

        RefuseIfUndone(database, isWrite);
        result = default;
        return false;
    }

    /// <summary>What a synchronous block starts on other threads was never its own.</summary>
    private static void RefuseIfUndone(Database database, bool isWrite)
    {
        for (var scope = isWrite ? Innermost.Value : null; scope is not null; scope = scope._outer)
        {
            if (scope._thread is null && scope._database == database && (scope._isUndone || scope._batch.HasFailed))
            {
                throw new ReplicationException(DatabaseError.TransactionNotClosed, "This write was not saved, since the batch that started it has failed.");
            }
        }
    }

    private static void Locked(Batch batch, Action step)
    {
        lock (batch)
        {
            step();
        }
    }

    private async ValueTask RunInnerAsync(Func<Task> block, long position)
    {
        Innermost.Value = this;
        try
        {
            await block().ConfigureAwait(false);
            RefuseIfUndone(_database, isWrite: true);
        }
        catch
        {
            _isUndone = true;
            Locked(_batch, () => _batch.RollBack(this, position));
            throw;
        }
        finally
        {
            Locked(_batch, () => _batch.OpenInners--);
        }
    }

    private async ValueTask CommitAsync(WriteHold hold, CallMode mode)
    {
        List<Mutation> mutations = [];
        Locked(_batch, () => mutations = _batch.End());
        if (mutations.Count == 0)
        {
            return;
        }

        _database.ThrowIfClosed();
        var results = await _database.Mailbox.CommitAsync(new Commit(mutations) { IsAtomic = true, Hold = hold }, mode).ConfigureAwait(false);
        if (results[0].Error is { } error)
        {
            var outlasted = FormattableString.Invariant($"The batch took over {_database.Engine.Configuration.LongestHold.TotalSeconds} seconds, after which others could write. None of it was saved. ");
            throw new ReplicationException(error.Domain, error.Code, (error.Is(DatabaseError.Conflict) ? outlasted : "") + error.Message, error.InnerException);
        }

        Locked(_batch, () => _batch.Confirm(results));
    }
}
