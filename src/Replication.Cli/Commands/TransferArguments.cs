using System.CommandLine;

namespace Replication.Cli;

/// <summary>The options of <c>sync</c> that say what travels with a revision.</summary>
internal sealed class TransferArguments
{
    private readonly Option<bool> _noDeltas = Arguments.NoDeltas();
    private readonly Option<bool> _onDemand = Arguments.Flag("--blobs-on-demand", "Pull documents without their blobs.");
    private readonly Option<bool> _fetch = Arguments.Flag("--fetch-blobs", "At the end, fetch every blob that a pull has left behind.");

    public void AddTo(Command command) => Array.ForEach<Option>([_noDeltas, _onDemand, _fetch], command.Options.Add);

    public SyncJob Apply(ParseResult call, SyncJob job) => Array.Find([_onDemand, _fetch], call.GetValue) switch
    {
        { } option when job.Type == ReplicatorType.Push => throw new WrongCallException($"{option.Name} needs a pull. Add --pull, or leave it out."),
        _ when call.GetValue(_noDeltas) && job.Remote is null => throw new WrongCallException("A folder takes no --no-deltas. It is always sent whole bodies."),
        _ when call.GetValue(_fetch) && job.Continuous => throw new WrongCallException("--fetch-blobs works at the end of a sync, and --continuous has none."),
        _ => job with { UsesDeltas = !call.GetValue(_noDeltas), DefersBlobs = call.GetValue(_onDemand), FetchesBlobs = call.GetValue(_fetch) },
    };
}
