using System.Net;
using System.Text;
using Microsoft.Extensions.Logging;

namespace Replication.Listener;

/// <summary>What a browser needs to make a listener's URL, beside its addresses.</summary>
internal sealed record AdvertisedListener(string Database, int Port, bool IsSecure)
{
    public const string DatabaseKey = "db";
    public const string TlsKey = "tls";

    public KeyValuePair<string, string>[] PropertiesWith(PeerAdvertisement advertisement) =>
        Encoding.UTF8.GetByteCount($"{DatabaseKey}={Database}") <= byte.MaxValue
            ? [new(DatabaseKey, Database), new(TlsKey, IsSecure ? "1" : "0"), .. advertisement.Properties]
            : throw new ReplicationException(DatabaseError.InvalidParameter, "The database's name is too long to be advertised.");
}

/// <summary>Keeps one listener advertised until it is disposed.</summary>
internal sealed class Advertiser : IAsyncDisposable
{
    /// <summary>Claiming a name takes a second. Where one name after another is taken, a start does not wait for the outcome.</summary>
    private static readonly TimeSpan NamingDeadline = TimeSpan.FromSeconds(10);

    private readonly TaskCompletionSource _named = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly AdvertisedListener _listener;
    private readonly Responder _responder;
    private readonly MulticastLoop _loop;

    /// <exception cref="ReplicationException">The port of multicast DNS cannot be had.</exception>
    public Advertiser(PeerAdvertisement advertisement, AdvertisedListener listener, Func<IPAddress, bool> isListening, ILogger logger)
    {
        var name = advertisement.Name ?? $"{Quoting.Plain(listener.Database)} on {Environment.MachineName}";
        _listener = listener;
        _responder = new Responder(name, ServiceTypes.NameOf(advertisement.ServiceType), listener.Port, listener.PropertiesWith(advertisement), Random.Shared);
        _loop = new MulticastLoop(_responder, (_, address) => isListening(address), () => _ = _responder.Name is not null && _named.TrySetResult());
        _ = _loop.Running.ContinueWith(
            failed => logger.AdvertisingFailed(listener.Database, failed.Exception!), CancellationToken.None, TaskContinuationOptions.OnlyOnFaulted, TaskScheduler.Default);
    }

    public string? Name => _loop.Running.IsCompleted ? null : _responder.Name;

    public async Task WaitUntilNamedAsync(CancellationToken cancellationToken)
    {
        await _named.Task.WaitAsync(NamingDeadline, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        cancellationToken.ThrowIfCancellationRequested();
    }

    public void Update(PeerAdvertisement advertisement) => _loop.Change(() => _responder.Update(_listener.PropertiesWith(advertisement)));

    public ValueTask DisposeAsync() => _loop.DisposeAsync();
}
