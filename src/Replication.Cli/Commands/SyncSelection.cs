using System.CommandLine;

namespace Replication.Cli;

/// <summary>Which documents a <c>sync</c> is about, and which of them come first.</summary>
internal sealed record SyncSelection(string[]? DocumentIds, List<CollectionName> First, string[]? FirstChannels)
{
    public List<CollectionConfiguration> Configure(List<Collection> collections) =>
        First.Except(collections.Select(each => each.QualifiedName)).ToList() is [var absent, ..]
            ? throw new ReplicationException(DatabaseError.NotFound, $"There is no collection {absent} to pull first. To pull a new one from a URL, name it in --collections too.")
            : FirstChannels is not null && collections.TrueForAll(each => First.Contains(each.QualifiedName))
            ? throw new WrongCallException("--first names every collection, so --first-channels applies to none. Give one or the other.")
            : collections.ConvertAll(collection => First.Contains(collection.QualifiedName)
                ? new CollectionConfiguration(collection) { DocumentIds = DocumentIds, PullFirst = true }
                : new CollectionConfiguration(collection) { DocumentIds = DocumentIds, FirstChannels = FirstChannels });

    public bool HasFirst => First.Count > 0 || FirstChannels is not null;

    internal sealed class Options
    {
        private readonly Option<string[]> _documents = new("--document") { HelpName = "ID", Description = "Sync only this document, in each collection. Repeat it for more." };
        private readonly Option<string> _first = Arguments.Text("--first", "a.b,c.d", "Collections to pull before anything else.");
        private readonly Option<string> _firstChannels = Arguments.Text("--first-channels", "x,y", "The gateway's channels to pull before anything else.");

        public void AddTo(Command command) => Array.ForEach<Option>([_documents, _first, _firstChannels], command.Options.Add);

        /// <param name="call">The command line.</param>
        /// <param name="job">What the other options say.</param>
        public SyncSelection Read(ParseResult call, SyncJob job)
        {
            var (ids, first) = (call.GetValue(_documents) ?? [], Arguments.ReadCollections(call.GetValue(_first)) ?? []);
            var channels = SyncCommand.ReadChannels(call.GetValue(_firstChannels), job.Remote?.Target as UrlEndpoint, job.Type == ReplicatorType.Push, _firstChannels.Name);
            var fault = Array.Find(ids, id => !DocumentId.IsValid(id)) is { } invalid ? $"{Quoting.Quote(invalid)} is not a valid document id."
                : first.Count > 0 && job.Type == ReplicatorType.Push ? "--first orders only a pull. Add --pull, or leave it out."
                : first.Except(job.Collections ?? first).Any() ? "--first must be among --collections."
                : channels is not null && job.Channels is { } all && !all.Contains(ChannelName.Star) && channels.Except(all).Any() ? "--first-channels must be among --channels."
                : null;
            return fault is null ? new SyncSelection(ids.Length == 0 ? null : ids, first, channels) : throw new WrongCallException(fault);
        }
    }
}
