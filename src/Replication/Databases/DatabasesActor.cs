using Akka.Actor;

namespace Replication.Databases;

/// <summary>Asks for the actor of a database that has been opened. The reply is that actor.</summary>
internal sealed record StartDatabase(DatabaseEngine Engine) : INoSerializationVerificationNeeded;

/// <summary>The parent of a host's databases.</summary>
internal sealed class DatabasesActor : UntypedActor
{
    private long _started;

    public static Props Props() => Akka.Actor.Props.CreateBy(new Producer<DatabasesActor>(() => new DatabasesActor()));

    /// <summary>A failed commit is a reply, so a database's actor fails only on a broken invariant. Its database then reads as closed.</summary>
    protected override SupervisorStrategy SupervisorStrategy() => Akka.Actor.SupervisorStrategy.StoppingStrategy;

    protected override void OnReceive(object message)
    {
        if (message is StartDatabase start)
        {
            Sender.Tell(Context.ActorOf(DatabaseActor.Props(start.Engine), FormattableString.Invariant($"database-{++_started}")));
        }
        else
        {
            Unhandled(message);
        }
    }
}
