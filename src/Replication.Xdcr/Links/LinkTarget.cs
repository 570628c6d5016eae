using System.Security.Cryptography;
using System.Text;
using Replication.Connections;
using Replication.Gateway;
using Replication.Listener;
using Replication.Protocol;
using Replication.Rows;

namespace Replication.Xdcr;

/// <summary>The manage port's <c>_blipsync</c>, which takes what other clusters' links send and nothing else.</summary>
internal static class LinkTarget
{
    /// <summary>The answer to a link whose plan is out of date.</summary>
    public const int StaleStatus = 412;

    /// <summary>How soon a connection at rest learns of a flush, which may have been made on another node.</summary>
    private static readonly TimeSpan WatchInterval = TimeSpan.FromMilliseconds(500);

    public static ManageRoute[] Routes => [new("GET", "{bucket}/_blipsync", Permission.XdcrInbound, ServeAsync) { HasGatewayErrors = true }];

    private static async Task ServeAsync(GatewayRequest request)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(request.Stopping, request.Interrupted);
        var source = new Source(request.Database);
        if (request.Context.Request.Headers[BucketDescription.StampHeader] is [var stamp] && stamp != source.Link.Stamp)
        {
            throw ReplicationException.Http(StaleStatus, "The bucket has changed since the link asked about it.");
        }

        var watching = WatchAsync(source, request.User, ending);
        try
        {
            await SyncUpgrade.ServeAsync(request.Context, request.Database.Database, new PeerRules(source, source.CommitAsync), request.Server.Options.Heartbeat, ending.Token);
        }
        finally
        {
            await ending.CancelAsync();
            await watching;
        }
    }

    /// <summary>Ends the connection once the bucket is no longer what the link planned for, or its user has lost a role or the password, or that cannot be told.</summary>
    private static async Task WatchAsync(Source source, ManageUser user, CancellationTokenSource ending)
    {
        try
        {
            do
            {
                await Task.Delay(WatchInterval, ending.Token);
            }
            while (source.IsCurrent() && user.IsCurrent());
        }
        catch (Exception error) when (error is OperationCanceledException or ReplicationException or ObjectDisposedException)
        {
            // The connection ends either way.
        }

        await ending.CancelAsync();
    }

    private sealed class Source : IPeerPolicy
    {
        private readonly GatewayDatabase _database;
        private readonly Fence _bucket;

        public Source(GatewayDatabase database)
        {
            var setup = database.Setup;
            (_database, _bucket) = (database, new Fence(BucketSettings.Key, BucketVersionOf(database)));
            Link = new BucketDescription(BucketSettings.Of(database.Database).ConflictMode, [.. setup.Keyspaces.Select(keyspace => keyspace.Name)], StampOf(setup, _bucket.Version));
        }

        public BucketDescription Link { get; }

        public bool HasChannels => false;

        public bool AllowsConflicts => false;

        public bool UsesDeltas => false;

        public bool Serves(CollectionName collection) => _database.Setup.Find(collection) is not null;

        public UserAccess AccessIn(IDatabaseView view) => UserAccess.Everything;

        public bool IsCurrent() => StampOf(_database.Setup, BucketVersionOf(_database)) == Link.Stamp;

        /// <summary>A flush ends by writing the bucket's settings, so no checkpoint from before it can be stored after it.</summary>
        public async Task<MutationResult[]> CommitAsync(Mutation[] mutations)
        {
            List<DocumentEdit> edits = [.. mutations.OfType<AcceptVersion>().Select(each => new TakeVersion(each.Collection, each.Id, each.Version, Link.Mode))];
            List<Mutation> others = [.. mutations.Where(mutation => mutation is not AcceptVersion).Select(mutation => mutation with { Fence = _bucket })];
            var written = await _database.Writer.WriteAsync(Caller.Administrator, edits);
            var saved = others.Count == 0 ? [] : await _database.Database.Mailbox.CommitAsync(others, CancellationToken.None);

            // Neither is the document's fault, and the next plan deals with both.
            if (saved.Concat(written).Any(result => result.Error is { } error && (error.Is(DatabaseError.NotOpen) || error.Is(DatabaseError.NotFound))))
            {
                throw new ReplicationException(ErrorDomain.WebSocket, Faults.TransientClose, "The bucket has been flushed or changed.");
            }

            var (nextWritten, nextSaved) = (0, 0);
            return Array.ConvertAll(mutations, mutation => mutation is AcceptVersion ? written[nextWritten++] : saved[nextSaved++]);
        }

        private static long BucketVersionOf(GatewayDatabase database)
        {
            using var view = database.Database.Read();
            return view.FindSetting(BucketSettings.Key)?.Version ?? 0;
        }

        private static string StampOf(DatabaseSetup setup, long version) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(
            FormattableString.Invariant($"{version}/{string.Join(',', setup.Keyspaces.Select(keyspace => $"{keyspace.Number}:{keyspace.Name}").Order(StringComparer.Ordinal))}"))));
    }
}
