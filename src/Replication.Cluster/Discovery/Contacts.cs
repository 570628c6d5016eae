using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace Replication.Clustering;

/// <summary>The nodes that the operator named, as seeds or by a label in Kubernetes. For one caller at a time.</summary>
internal sealed class Contacts(ClusterOptions options, ILogger logger) : IDisposable
{
    private static readonly TimeSpan Freshness = TimeSpan.FromSeconds(2);

    private readonly KubernetesPods? _pods = options.Kubernetes is { } kubernetes ? new(kubernetes) : null;
    private volatile NodeAddress[] _found = [];
    private Task _listing = Task.CompletedTask;
    private long _listedAt;
    private string? _lastFault;

    /// <summary>Those known so far. It never waits for Kubernetes: asking is what has the pods listed again.</summary>
    public IEnumerable<NodeAddress> Known
    {
        get
        {
            if (_pods is not null && _listing.IsCompleted && (_listedAt == 0 || Stopwatch.GetElapsedTime(_listedAt) >= Freshness))
            {
                (_listedAt, _listing) = (Stopwatch.GetTimestamp(), ListAsync(_pods));
            }

            return options.Seeds.Union(_found);
        }
    }

    public void Dispose() => _pods?.Dispose();

    private async Task ListAsync(KubernetesPods pods)
    {
        try
        {
            (_found, _lastFault) = ([.. (await pods.ListAsync()).Select(ip => NodeAddress.Of(ip, options.Address.Port))], null);
        }
        catch (ReplicationException error)
        {
            if (_lastFault != error.Message)
            {
                logger.DiscoveryFailed(_lastFault = error.Message);
            }
        }
    }
}
