using Akka.Actor;
using Replication.Databases;
using Replication.Protocol;

namespace Replication.Connections;

/// <summary>Asks for a peer to be served. The transport is disposed when that ends.</summary>
/// <param name="Transport">The accepted connection.</param>
/// <param name="Peer">What to call the peer in the log.</param>
/// <param name="Rules">What the peer may see and do.</param>
internal sealed record AcceptPeer(FrameTransport Transport, string Peer, PeerRules Rules) : INoSerializationVerificationNeeded;

/// <summary>How a gateway or a listener stands between a peer and the database.</summary>
/// <param name="Policy">What the peer may see.</param>
/// <param name="Commit">Takes the peer's writes in place of the writer, and gives a result for each; null if the writer takes them.</param>
internal sealed record PeerRules(IPeerPolicy Policy, Func<Mutation[], Task<MutationResult[]>>? Commit);

/// <summary>Asks for a peer's connection to be closed in a way that lets it come back.</summary>
internal sealed record DismissPeer(FrameTransport Transport) : INoSerializationVerificationNeeded;

/// <summary>Serves the peers that have connected to one database, each through an actor of its own.</summary>
internal sealed class ListenerActor(DatabaseEngine engine) : UntypedActor
{
    private readonly Dictionary<IActorRef, AcceptPeer> _peers = [];
    private readonly Dictionary<FrameTransport, IActorRef> _connections = [];
    private long _accepted;

    public static Props Props(DatabaseEngine engine) => Akka.Actor.Props.CreateBy(new Producer<ListenerActor>(() => new ListenerActor(engine)));

    /// <summary>A connection cannot be resumed from this side. The peer makes a new one.</summary>
    protected override SupervisorStrategy SupervisorStrategy() => Akka.Actor.SupervisorStrategy.StoppingStrategy;

    protected override void PostStop() => _connections.Keys.ToList().ForEach(transport => transport.Dispose());

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case AcceptPeer accept:
                Accept(accept);
                break;
            case DismissPeer dismiss:
                _connections.GetValueOrDefault(dismiss.Transport)?.Tell(new Drain());
                break;
            case ConnectionReady:
                break;
            case ConnectionEnded ended:
                LogEnd(_peers[Sender].Peer, ended.Error);
                Context.Stop(Sender);
                break;
            case Terminated terminated when _peers.Remove(terminated.ActorRef, out var peer):
                _connections.Remove(peer.Transport);
                peer.Transport.Dispose();
                break;
            case Drain:
                _peers.Keys.ToList().ForEach(connection => connection.Tell(message));
                Become(Draining);
                Draining(new ConnectionReady());
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    /// <summary>Waits for the last connection to close.</summary>
    private void Draining(object message)
    {
        OnReceive(message);
        if (_peers.Count == 0)
        {
            Context.Stop(Self);
        }
    }

    private void Accept(AcceptPeer accept)
    {
        var connection = Context.Watch(Context.ActorOf(ConnectionActor.Props(engine, Context.Parent, Self), FormattableString.Invariant($"peer-{++_accepted}")));
        (_peers[connection], _connections[accept.Transport]) = (accept, connection);
        var logger = engine.Loggers.Listener;
        logger.PeerConnected(accept.Peer, engine.Name);
        connection.Tell(new OpenConnection(
            accept.Peer,
            _ => Task.FromResult(accept.Transport),
            (replica, compress) => new PassiveSession(replica, compress, accept.Rules.Policy, (channel, id, error) =>
            {
                // A conflict is part of the usual course: the peer pulls, resolves it, and pushes again. So are a sync function's no and a refused delta.
                if (!Faults.IsConflict(error) && Faults.StatusOf(error) is not (401 or 403 or 422))
                {
                    logger.RevisionRefused(Quoting.Quote(id ?? ""), accept.Peer, channel.Name.ToString(), error.Message);
                }
            }),
            accept.Rules.Commit));
    }

    private void LogEnd(string peer, ReplicationException? error)
    {
        if (error is null or { Domain: ErrorDomain.WebSocket or ErrorDomain.Network, IsTransient: true })
        {
            engine.Loggers.Listener.PeerLeft(peer, engine.Name, error?.Message ?? "The server is stopping.");
        }
        else
        {
            engine.Loggers.Listener.PeerFailed(peer, engine.Name, error.Message);
        }
    }
}
