using Replication.Connections;
using Replication.Listener;
using Replication.Protocol;

namespace Replication.Gateway;

/// <summary>Replication over a WebSocket, under the gateway's rules.</summary>
internal static class SyncRoute
{
    public static Route[] All => [new(Ports.Both, "GET", "{db}/_blipsync", ServeAsync)];

    private static async Task ServeAsync(GatewayRequest request)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(request.Stopping, request.Interrupted);
        var peer = new Peer(request.Database, request.Caller);
        await SyncUpgrade.ServeAsync(request.Context, request.Database.Database, new PeerRules(peer, peer.CommitAsync), request.Server.Options.Heartbeat, ending.Token);
    }

    private sealed class Peer(GatewayDatabase database, Caller caller) : IPeerPolicy
    {
        public bool HasChannels => true;

        public bool AllowsConflicts => database.Setup.Config.AllowConflicts;

        public bool UsesDeltas => database.Setup.Config.UsesDeltas;

        public bool Serves(CollectionName collection) => database.Setup.Find(collection) is not null;

        /// <summary>Closed in this way, a client connects again, and learns from the 401 that it must sign in.</summary>
        public UserAccess AccessIn(IDatabaseView view)
        {
            try
            {
                return caller.AccessIn(view);
            }
            catch (ReplicationException error) when (error is { Domain: ErrorDomain.Http, Code: 401 })
            {
                throw new ReplicationException(ErrorDomain.WebSocket, Faults.TransientClose, error.Message);
            }
        }

        /// <summary>Revisions go through the sync function. A checkpoint is committed after those that came with it.</summary>
        public async Task<MutationResult[]> CommitAsync(Mutation[] mutations)
        {
            try
            {
                List<DocumentEdit> edits = [.. mutations.OfType<AcceptRevision>().Select(each => new AddRevision(each.Collection, each.Id, (_, _) => each.Revision, each.MayBranch))];
                List<Mutation> others = [.. mutations.Where(mutation => mutation is not AcceptRevision)];
                var written = await database.Writer.WriteAsync(caller, edits);
                var saved = others.Count == 0 ? [] : await database.Database.Mailbox.CommitAsync(others, CancellationToken.None);
                var (nextWritten, nextSaved) = (0, 0);
                return Array.ConvertAll(mutations, mutation => mutation is AcceptRevision ? written[nextWritten++] : saved[nextSaved++]);
            }
            catch (Exception error) when (error is ReplicationException or OperationCanceledException)
            {
                // After any other status Couchbase Lite would never offer these revisions again.
                return Array.ConvertAll(mutations, _ => new MutationResult { Error = HttpError.Unavailable(error.Message) });
            }
        }
    }
}
