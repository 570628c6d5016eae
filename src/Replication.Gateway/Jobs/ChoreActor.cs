using Akka.Actor;

namespace Replication.Gateway;

/// <summary>Runs a chore on this node, and again each time that it is still wanted after a run has ended.</summary>
internal sealed class ChoreActor(Chore chore, Action<Exception> report) : UntypedActor, IDisposable
{
    private readonly CancellationTokenSource _leaving = new();

    public static Props Props(Chore chore, Action<Exception> report) => Akka.Actor.Props.CreateBy(new Producer<ChoreActor>(() => new ChoreActor(chore, report)));

    public void Dispose() => _leaving.Cancel();

    protected override void PreStart() => Run();

    protected override void PostStop() => Dispose();

    /// <summary>No run is under way.</summary>
    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case JobChanged:
                Run();
                break;
            case StopJob:
                Context.Stop(Self);
                break;
            default:
                Otherwise(message);
                break;
        }
    }

    /// <summary>Waits for the run to end, or to be told to leave.</summary>
    private void Running(object message)
    {
        switch (message)
        {
            case RunEnded { Error: { } error }:
                report(error);
                Become(OnReceive);
                break;
            case RunEnded:
                Become(OnReceive);
                break;
            case StopJob:
                _ = _leaving.CancelAsync();
                Become(Leaving);
                break;
            default:
                Otherwise(message);
                break;
        }
    }

    /// <summary>Waits for the run to end, so that the next node's does not overlap it.</summary>
    private void Leaving(object message)
    {
        if (message is RunEnded)
        {
            Context.Stop(Self);
        }
        else
        {
            Otherwise(message);
        }
    }

    private void Otherwise(object message)
    {
        if (message is JobQuestion)
        {
            Sender.Tell(new JobAnswer(default));
        }
        else if (message is not JobChanged)
        {
            Unhandled(message);
        }
    }

    private void Run()
    {
        var leaving = _leaving.Token;
        _ = Task.Run(() => chore.RunAsync(leaving), CancellationToken.None).PipeTo(Self, success: () => new RunEnded(null), failure: error => new RunEnded(error));
        Become(Running);
    }

    private sealed record RunEnded(Exception? Error) : INoSerializationVerificationNeeded;
}
