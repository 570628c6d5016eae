using Akka.Actor;

namespace Replication.Gateway;

/// <summary>
/// A kind of long-running work. The definitions in a database's store are the truth about what should run, so a job comes back
/// after any crash, and on any node. During a partition one can run twice, which must do no harm.
/// </summary>
internal interface IJobKind
{
    string Name { get; }

    /// <summary>The ids of those that should be running now.</summary>
    IEnumerable<string> Wanted(GatewayDatabase database);

    /// <summary>Whether <see cref="Wanted"/> has this one.</summary>
    bool IsWanted(GatewayDatabase database, string id);

    /// <summary>
    /// The actor that does the work. It handles <see cref="JobChanged"/>, <see cref="StopJob"/> and <see cref="JobQuestion"/>, and
    /// may block on reads of the store. If it fails or stops while it is wanted, it is started again after a delay.
    /// </summary>
    Props PropsOf(GatewayDatabase database, string id, Jobs jobs);
}

/// <summary>The job's definition may have changed. This comes every few seconds whether it has or not.</summary>
internal sealed record JobChanged : INoSerializationVerificationNeeded;

/// <summary>The job must save what it will and stop itself. It may be on its way to another node, so this says nothing of its definition.</summary>
internal sealed record StopJob : INoSerializationVerificationNeeded;

/// <summary>The reply is a <see cref="JobAnswer"/>.</summary>
internal sealed record JobQuestion(ReadOnlyMemory<byte> Body) : INoSerializationVerificationNeeded;

/// <summary>A job's reply, of at most <see cref="Jobs.MessageBytes"/>.</summary>
internal sealed record JobAnswer(ReadOnlyMemory<byte> Body) : IJobMessage;
