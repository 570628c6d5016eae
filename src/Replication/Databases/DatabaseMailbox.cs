using Akka.Actor;

namespace Replication.Databases;

/// <summary>The way from callers to a database's actor, which starts on first use. No wait here outlasts that actor.</summary>
internal sealed class DatabaseMailbox : IDisposable
{
    private readonly DatabaseEngine _engine;
    private readonly Func<Task<IActorRef>> _start;
    private readonly CancellationTokenSource _stopped = new();
    private readonly Lock _gate = new();
    private Task<IActorRef>? _actor;
    private Task _watching = Task.CompletedTask;
    private volatile bool _isClosed;

    public DatabaseMailbox(DatabaseEngine engine, Func<Task<IActorRef>> start) => (_engine, _start, Stopped) = (engine, start, _stopped.Token);

    public bool IsClosed => _isClosed;

    private CancellationToken Stopped { get; }

    /// <exception cref="ReplicationException">The database is closed, or its writer did not answer.</exception>
    public async Task<MutationResult[]> CommitAsync(IReadOnlyList<Mutation> mutations, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var actor = await StartAsync().ConfigureAwait(false);

        // Cancelling now could not undo the write, so from here the caller gets the true outcome.
        try
        {
            return (await actor.Ask<Committed>(new Commit(mutations), Deadlines.Commit, Stopped).ConfigureAwait(false)).Results;
        }
        catch (OperationCanceledException)
        {
            throw _engine.ClosedError();
        }
        catch (AskTimeoutException error)
        {
            throw new ReplicationException(DatabaseError.IOError, "The disk did not answer in time. The write may or may not have been made.", error);
        }
    }

    /// <summary>Sends a message, and waits for the work that it begins.</summary>
    /// <exception cref="ReplicationException">The database's actor stopped first.</exception>
    public async Task TellAndWaitAsync(object message, Task work)
    {
        (await StartAsync().ConfigureAwait(false)).Tell(message, ActorRefs.NoSender);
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
    public void Tell(object message) => (_actor is { IsCompletedSuccessfully: true } started ? started.Result : null)?.Tell(message, ActorRefs.NoSender);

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
                _actor = _start();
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
        if (_actor is { IsCompletedSuccessfully: true })
        {
            (await _actor.ConfigureAwait(false)).Tell(new Drain(), ActorRefs.NoSender);
        }

        await _watching.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public void Dispose() => _stopped.Dispose();

    private async Task WatchAsync(Task<IActorRef> actor)
    {
        await (await actor.ConfigureAwait(false)).WatchAsync().ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        _isClosed = true;
        await _stopped.CancelAsync().ConfigureAwait(false);
    }
}
