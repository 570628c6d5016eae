namespace Replication.Gateway;

/// <summary>A message that may cross nodes. It may be lost, and a later sweep makes up for that.</summary>
internal interface IJobMessage;

/// <summary>A message for one job's <see cref="JobActor"/>, wherever that is.</summary>
internal interface IJobCommand : IJobMessage
{
    JobKey Key { get; }
}

/// <summary>Has the job started, told of a change or stopped, as its definition says.</summary>
/// <param name="Key">The job.</param>
/// <param name="IsUrgent">Whether somebody has changed it, which ends the delay after a failure.</param>
internal sealed record CheckJob(JobKey Key, bool IsUrgent) : IJobCommand;

/// <summary>The reply is a <see cref="JobAnswer"/> or <see cref="JobAbsent"/>.</summary>
internal sealed record AskJob(JobKey Key, ReadOnlyMemory<byte> Body) : IJobCommand;

internal sealed record JobAbsent : IJobMessage;

/// <summary>Asks a job's entity, or the parent of all, to end its work on this node and stop.</summary>
internal sealed record Retire : IJobMessage;
