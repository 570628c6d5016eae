using Replication.Connections;
using Replication.Protocol;
using Replication.Verification;

namespace Replication;

// Comparing with the remote.
public sealed partial class Replicator
{
    /// <summary>
    /// Names the documents on which this database and the remote differ, within the configured collections and channels and what
    /// the user may read. It makes a connection of its own, moves no bodies, and writes nothing on either side.
    /// </summary>
    /// <param name="onDifference">Hears of every difference as it is found. The result lists only the first 1,000.</param>
    /// <param name="cancellationToken">Stops it.</param>
    /// <exception cref="ReplicationException">The comparison could not be completed. It is not tried again.</exception>
    public Task<VerificationResult> VerifyAsync(Action<ReplicaDifference>? onDifference = null, CancellationToken cancellationToken = default)
    {
        List<ReplicationPlan.Link> links = [.. Options.Select(options => options.ToLink("", reset: false, _events))];
        var theirs = Configuration is { Collections: null, Target: DatabaseEndpoint local } ? local.Database.GetCollections().Select(collection => collection.QualifiedName) : [];
        return VerifyAsync([.. links, .. theirs.Except(links.Select(link => link.Name)).Select(name => new ReplicationPlan.Link(0, name, "", Reset: false))], onDifference, cancellationToken);
    }

    /// <summary>A link whose collection's number is zero stands for one that is not here.</summary>
    internal Task<VerificationResult> VerifyAsync(IReadOnlyList<ReplicationPlan.Link> links, Action<ReplicaDifference>? onDifference, CancellationToken cancellationToken) =>
        RunErrandAsync(
            [.. links.Select(link => link.Name)],
            async (errand, cancellation) =>
            {
                if (links.Where((link, place) => link.Collection == 0 && errand.ChannelOf(place, link.Name) is null).FirstOrDefault() is { } unknown)
                {
                    throw new ReplicationException(DatabaseError.NotFound, $"Neither side has a collection {unknown.Name}.");
                }

                var result = new VerificationResult();
                foreach (var (place, link) in links.Index())
                {
                    await new Comparison(_database, errand, link, result, onDifference).RunAsync(errand.ChannelOf(place, link.Name), cancellation).ConfigureAwait(false);
                }

                return result;
            },
            cancellationToken);

    /// <summary>Does work over a connection of its own, which ends when the database's handle closes.</summary>
    private async Task<T> RunErrandAsync<T>(IReadOnlyList<CollectionName> collections, Func<Errand, CancellationToken, Task<T>> work, CancellationToken cancellationToken)
    {
        _database.ThrowIfClosed();
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, _database.Closing);
        try
        {
            var errand = await Errand.OpenAsync(Configuration, _memory, _database.Configuration.Clock, collections, either.Token).ConfigureAwait(false);
            await using (errand.ConfigureAwait(false))
            {
                return await work(errand, either.Token).ConfigureAwait(false);
            }
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested && _database.IsClosed)
        {
            throw _database.Engine.ClosedError();
        }
    }
}
