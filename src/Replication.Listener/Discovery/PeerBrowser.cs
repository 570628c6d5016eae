using System.Runtime.CompilerServices;
using System.Threading.Channels;
using Replication.Connections;
using Replication.Listener;

namespace Replication;

/// <summary>Finds the listeners that are advertised on the local network by DNS-SD, this machine's own included.</summary>
public sealed class PeerBrowser
{
    /// <summary>The type of service to look for. The default is <c>_replication._tcp</c>.</summary>
    public string ServiceType { get; init => field = ServiceTypes.Checked(value); } = ServiceTypes.Default;

    /// <summary>The network interface to look on, as its name or one of its IP addresses. The default, null, is all of them, as they come and go.</summary>
    public string? NetworkInterface { get; init => field = LocalInterface.Checked(value); }

    /// <summary>The peers that are there, and then each change, until it is cancelled or left. A slow reader misses only what was undone meanwhile.</summary>
    /// <exception cref="ReplicationException">There is no such interface, or the port of multicast DNS cannot be had.</exception>
    public async IAsyncEnumerable<PeerChange> BrowseAsync([EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var only = NetworkInterface is null ? null : LocalInterface.Find(NetworkInterface);
        if (only is not null && MulticastSockets.FindLinks(only.Has).Count == 0)
        {
            throw new ReplicationException(NetworkError.UnknownInterface, $"{Quoting.Quote(NetworkInterface!)} is not a network interface that is up and carries multicast.");
        }

        var latest = Channel.CreateBounded<DiscoveredPeer[]>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropOldest });
        var (querier, published) = (new Querier(ServiceTypes.NameOf(ServiceType), Random.Shared), (DiscoveredPeer[]?)null);
        var loop = new MulticastLoop(querier, (each, address) => only?.Has(each, address) ?? true, () => _ = querier.Peers != published && latest.Writer.TryWrite(published = querier.Peers));
        await using (loop.ConfigureAwait(false))
        {
            _ = loop.Running.ContinueWith(ended => latest.Writer.TryComplete(ended.Exception?.InnerException), TaskScheduler.Default);
            DiscoveredPeer[] known = [];
            await foreach (var peers in latest.Reader.ReadAllAsync(cancellationToken).ConfigureAwait(false))
            {
                foreach (var change in Compare(known, peers))
                {
                    yield return change;
                }

                known = peers;
            }
        }
    }

    internal static IEnumerable<PeerChange> Compare(DiscoveredPeer[] before, DiscoveredPeer[] after)
    {
        var old = before.ToLookup(peer => peer.Name);
        return
        [
            .. before.ExceptBy(after.Select(peer => peer.Name), peer => peer.Name).Select(peer => new PeerChange(PeerChangeKind.Left, peer)),
            .. from peer in after.DistinctBy(peer => peer.Name)
               let was = old[peer.Name].FirstOrDefault()
               where was is null || !was.SaysTheSameAs(peer)
               select new PeerChange(was is null ? PeerChangeKind.Appeared : PeerChangeKind.Changed, peer),
        ];
    }
}
