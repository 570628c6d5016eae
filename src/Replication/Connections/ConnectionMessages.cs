using Akka.Actor;
using Replication.Protocol;

namespace Replication.Connections;

/// <summary>From a new connection's actor to its owner, which answers with <see cref="OpenConnection"/>.</summary>
internal sealed record ConnectionReady : INoSerializationVerificationNeeded;

/// <summary>Tells a connection's actor what it is for.</summary>
/// <param name="Peer">What to call the other side in the log.</param>
/// <param name="Connect">Makes the transport.</param>
/// <param name="CreateSession">Makes the session, given the local database and whether to compress.</param>
/// <param name="Commit">Takes the session's writes; null to send them straight to the writer.</param>
internal sealed record OpenConnection(
    string Peer,
    Func<CancellationToken, Task<FrameTransport>> Connect,
    Func<IReplica, bool, Session> CreateSession,
    Func<Mutation[], Task<MutationResult[]>>? Commit = null) : INoSerializationVerificationNeeded;

/// <summary>Work for a turn of a connection's session. If it throws, the connection ends with that error.</summary>
internal sealed record RunInTurn(Action Work) : INoSerializationVerificationNeeded, Akka.Event.IDeadLetterSuppression;

/// <summary>From an active connection to its owner, whenever any of this changes.</summary>
/// <param name="HasStarted">Whether every collection has found its checkpoint.</param>
/// <param name="Progress">The counts of this connection.</param>
/// <param name="PushedThrough">Set only when caught up: for each link, the local sequence up to which all is settled.</param>
/// <param name="IsAtRest">Whether it is caught up, and the remote has taken the checkpoint that says so.</param>
/// <param name="ClockWarning">Set once this connection has found that the two clocks disagree.</param>
internal sealed record ConnectionProgress(bool HasStarted, SessionProgress Progress, long[]? PushedThrough, bool IsAtRest, string? ClockWarning) : INoSerializationVerificationNeeded;

/// <summary>From a connection to its owner, which then stops the actor. Without an error, it did all that it was asked to.</summary>
internal sealed record ConnectionEnded(ReplicationException? Error) : INoSerializationVerificationNeeded;
