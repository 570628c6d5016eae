using Akka.Actor;

namespace Replication.Databases;

/// <summary>The way from callers to a database's actor, which starts on first use. Messages keep their order, and no wait here outlasts that actor.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The token source has no timer, and late callers still use its token.")]
internal sealed class DatabaseMailbox
{
    private readonly DatabaseEngine _engine;
    private readonly Func<Task<IActorRef>> _start;
    private readonly CancellationTokenSource _stopped = new();
    private readonly Lock _gate = new();
    private readonly Queue<object> _early = [];
    private Task<IActorRef>? _actor;
    private volatile IActorRef? _started;
    private Task _watching = Task.CompletedTask;
    private volatile bool _isClosed;

    public DatabaseMailbox(DatabaseEngine engine, Func<Task<IActorRef>> start) => (_engine, _start, Stopped) = (engine, start, _stopped.Token);

    public bool IsClosed => _isClosed;

    /// <summary>Cancelled when the actor has stopped.</summary>
    public CancellationToken Stopped { get; }

    public Task<MutationResult[]> CommitAsync(IReadOnlyList<Mutation> mutations, CancellationToken cancellationToken) =>
        CommitAsync(new Commit(mutations), CallMode.Async(cancellationToken)).AsTask();

    /// <exception cref="ReplicationException">The database is closed, or its writer did not answer.</exception>
    public async ValueTask<MutationResult[]> CommitAsync(Commit commit, CallMode mode)
    {
        mode.Cancellation.ThrowIfCancellationRequested();

        // Cancelling now could not undo the write, so from here the caller gets the true outcome.
        var completion = new TaskCompletionSource<MutationResult[]>(TaskCreationOptions.RunContinuationsAsynchronously);
        await mode.WaitFor(SendAsync(commit with { Completion = completion })).ConfigureAwait(false);
        try
        {
            return await mode.WaitFor(completion.Task, Deadlines.Commit, Stopped).ConfigureAwait(false);
        }
        catch (OperationCanceledException)
        {
            return completion.Task.IsCompleted ? await completion.Task.ConfigureAwait(false) : throw _engine.ClosedError();
        }
        catch (TimeoutException error)
        {
            throw new ReplicationException(DatabaseError.IOError, "The disk did not answer in time. The write may or may not have been made.", error);
        }
    }

    /// <summary>Waits until all earlier writes are committed, and later ones are held back. The caller must <see cref="Release"/> the hold.</summary>
    public async ValueTask<WriteHold> HoldAsync(CallMode mode)
    {
        mode.Cancellation.ThrowIfCancellationRequested();
        var hold = new WriteHold();
        await mode.WaitFor(SendAsync(hold)).ConfigureAwait(false);
        try
        {
            using var either = CancellationTokenSource.CreateLinkedTokenSource(Stopped, mode.Cancellation);
            return await mode.WaitFor(hold.Granted, Timeout.InfiniteTimeSpan, either.Token).ConfigureAwait(false);
        }
        catch (OperationCanceledException)
        {
            Release(hold);
            mode.Cancellation.ThrowIfCancellationRequested();
            throw _engine.ClosedError();
        }
    }

    public void Release(WriteHold hold)
    {
        hold.Abandon();
        Tell(new EndHold(hold));
    }

    /// <summary>Sends a message, and waits for the work that it begins.</summary>
    /// <exception cref="ReplicationException">The database's actor stopped first.</exception>
    public async Task TellAndWaitAsync(object message, Task work)
    {
        await SendAsync(message).ConfigureAwait(false);
        try
        {
            await work.WaitAsync(Stopped).ConfigureAwait(false);
        }
        catch (OperationCanceledException)
        {
            throw _engine.ClosedError();
        }
    }

    /// <summary>Sends a message that needs no answer, if the actor has been started.</summary>
    public void Tell(object message) => _started?.Tell(message, ActorRefs.NoSender);

    /// <summary>Gives the actor, starting it if need be.</summary>
    public Task<IActorRef> StartAsync()
    {
        lock (_gate)
        {
            if (_isClosed)
            {
                return Task.FromException<IActorRef>(_engine.ClosedError());
            }

            if (_actor is null)
            {
                _actor = BeginAsync();
                _watching = WatchAsync(_actor);
            }

            return _actor;
        }
    }

    /// <summary>Refuses all further messages, and waits until the actor and its children have stopped.</summary>
    public async Task CloseAsync()
    {
        lock (_gate)
        {
            _isClosed = true;
        }

        await (((Task?)_actor) ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Tell(new Drain());
        await _watching.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>Gives the actor's start. Callers who await that resume in any order, so their messages wait here instead.</summary>
    private Task<IActorRef> SendAsync(object message)
    {
        lock (_gate)
        {
            var start = StartAsync();
            if (!start.IsFaulted)
            {
                _early.Enqueue(message);
                Deliver();
            }

            return start;
        }
    }

    private async Task<IActorRef> BeginAsync()
    {
        var actor = await _start().ConfigureAwait(false);
        lock (_gate)
        {
            _started = actor;
            Deliver();
        }

        return actor;
    }

    private void Deliver()
    {
        while (_started is { } actor && _early.TryDequeue(out var message))
        {
            actor.Tell(message, ActorRefs.NoSender);
        }
    }

    private async Task WatchAsync(Task<IActorRef> actor)
    {
        await (await actor.ConfigureAwait(false)).WatchAsync().ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        _isClosed = true;
        await _stopped.CancelAsync().ConfigureAwait(false);
    }
}
