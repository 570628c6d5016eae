using Akka.Actor;
using Replication.Databases;

namespace Replication.Hosting;

/// <summary>
/// A host's actor system, started on first use. It is counted, because a database that the host opened runs in it for as long
/// as any handle is open, even one of another host.
/// </summary>
internal sealed class ActorRuntime(Func<Task<(ActorSystem System, IActorRef Databases)>> start, bool ownsSystem)
{
    private readonly Lazy<Task<(ActorSystem System, IActorRef Databases)>> _actors = new(() =>
    {
        // The system's threads outlive the caller, and must not keep its trace or its batch.
        using (ExecutionContext.SuppressFlow())
        {
            return Task.Factory.StartNew(start, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default).Unwrap();
        }
    });

    private int _users = 1;

    public async Task<ActorSystem> StartAsync() => (await _actors.Value.ConfigureAwait(false)).System;

    public async Task<IActorRef> StartDatabaseAsync(DatabaseEngine engine) =>
        await (await _actors.Value.ConfigureAwait(false)).Databases.Ask<IActorRef>(new StartDatabase(engine), Deadlines.Start).ConfigureAwait(false);

    public void Retain() => Interlocked.Increment(ref _users);

    public async Task ReleaseAsync()
    {
        if (Interlocked.Decrement(ref _users) == 0 && ownsSystem && _actors.IsValueCreated)
        {
            await ((Task)_actors.Value).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await (_actors.Value.IsCompletedSuccessfully ? (await _actors.Value.ConfigureAwait(false)).System.Terminate() : Task.CompletedTask).ConfigureAwait(false);
        }
    }
}
