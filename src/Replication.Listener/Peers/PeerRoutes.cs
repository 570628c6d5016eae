using Microsoft.AspNetCore.Http;
using Replication.Connections;
using Replication.Protocol;

namespace Replication.Listener;

/// <summary>What a peer listener puts in front of its database: who may connect, to which collections, and whether to write.</summary>
internal sealed class PeerRoutes
{
    private readonly UrlEndpointListenerConfiguration _configuration;
    private readonly Database _database;
    private readonly HashSet<CollectionName> _served;
    private readonly PeerCounts _counts;
    private readonly SyncRoutes _routes;

    public PeerRoutes(UrlEndpointListenerConfiguration configuration, PeerCounts counts)
    {
        (_configuration, _database, _counts) = (configuration, configuration.Database, counts);
        _served = [.. configuration.Collections.Select(collection => collection.QualifiedName)];
        _routes = new SyncRoutes(new Dictionary<string, Database> { [_database.Name] = _database }) { Serve = ServeAsync };
    }

    /// <summary>A stranger is refused before the path is looked at, and so does not learn the database's name.</summary>
    public async Task HandleAsync(HttpContext context, CancellationToken stopping)
    {
        try
        {
            if (_configuration.Authenticator is { } authenticator && await RefusalOfAsync(authenticator, context, stopping).ConfigureAwait(false) is { } reason)
            {
                _database.Engine.Loggers.Listener.PeerRefused(SyncUpgrade.PeerOf(context), _database.Name, reason);
                context.Response.Headers.WWWAuthenticate = authenticator.Challenge;
                await HttpReplies.ErrorAsync(context, StatusCodes.Status401Unauthorized, reason).ConfigureAwait(false);
                return;
            }

            await _routes.HandleAsync(context, stopping).ConfigureAwait(false);
        }
        catch (Exception error) when (error is OperationCanceledException or ReplicationException && !context.Response.HasStarted)
        {
            await HttpReplies.ErrorAsync(context, StatusCodes.Status503ServiceUnavailable, "The listener is stopping, or could not answer in time.").ConfigureAwait(false);
        }
    }

    /// <summary>The app's callback gets a thread of its own and is not waited for beyond a stop, so it may block, or stop the listener.</summary>
    private async Task<string?> RefusalOfAsync(ListenerAuthenticator authenticator, HttpContext context, CancellationToken stopping)
    {
        using var wanted = CancellationTokenSource.CreateLinkedTokenSource(stopping, context.RequestAborted);
        wanted.CancelAfter(Deadlines.Connect);
        var (offer, token) = (new PeerCredentials(context.Request.Headers.Authorization.ToString(), context.Features.Get<ClientCertificates>()?.Chain ?? []), wanted.Token);
        try
        {
            return await Task.Run(() => authenticator.RefusalOfAsync(offer, token), token).WaitAsync(token).ConfigureAwait(false);
        }
        catch (Exception error) when (!token.IsCancellationRequested)
        {
            _database.Engine.Loggers.Listener.AuthenticatorThrew(_database.Name, error.GetType().Name, SyncUpgrade.PeerOf(context));
            return "The credentials could not be checked.";
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            throw new OperationCanceledException(token);
        }
    }

    private async Task ServeAsync(HttpContext context, Database database, CancellationToken stopping)
    {
        using var entry = _counts.Add();
        var rules = new PeerRules(new Policy(_served, _configuration, entry), _configuration.ReadOnly ? CommitCheckpointsAsync : null);
        await SyncUpgrade.ServeAsync(context, database, rules, Deadlines.ListenerHeartbeat, stopping).ConfigureAwait(false);
    }

    /// <summary>The session refuses pushes itself. This holds whatever else it may come to write.</summary>
    private Task<MutationResult[]> CommitCheckpointsAsync(Mutation[] mutations) => Array.TrueForAll(mutations, mutation => mutation is SavePeerCheckpoint or NoteLegacyId)
        ? _database.Mailbox.CommitAsync(mutations, CancellationToken.None)
        : throw Faults.ReadOnly();

    private sealed class Policy(HashSet<CollectionName> served, UrlEndpointListenerConfiguration configuration, PeerCounts.Entry entry) : IPeerPolicy
    {
        public bool HasChannels => false;

        public bool AllowsConflicts => false;

        public bool UsesDeltas => configuration.EnableDeltaSync;

        public CryptoPolicy Crypto { get; } = new(configuration.PropertyEncryption);

        public bool IsReadOnly => configuration.ReadOnly;

        public bool Serves(CollectionName collection) => served.Contains(collection);

        public UserAccess AccessIn(IDatabaseView view) => UserAccess.Everything;

        public void OnTurnEnded(bool isBusy) => entry.SetBusy(isBusy);
    }
}
