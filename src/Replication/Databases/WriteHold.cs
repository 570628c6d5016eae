using Akka.Actor;

namespace Replication.Databases;

/// <summary>
/// Asks the writer to hold back all other writes, while a batch is worked out on its caller's side. The hold lapses after
/// <see cref="DatabaseConfiguration.LongestHold"/>, so it only spares the batch a conflict: what the batch read is checked anyway.
/// </summary>
internal sealed class WriteHold : INoSerializationVerificationNeeded
{
    private readonly TaskCompletionSource<WriteHold> _granted = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task<WriteHold> Granted => _granted.Task;

    /// <summary>False if its caller has stopped waiting.</summary>
    public bool Grant() => _granted.TrySetResult(this);

    public void Abandon() => _granted.TrySetCanceled();
}

/// <summary>Ends a hold, if it is still in force. One that has lapsed is ended again when its batch is over.</summary>
internal sealed record EndHold(WriteHold Hold, bool HasLapsed = false) : INoSerializationVerificationNeeded;
