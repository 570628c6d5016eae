using System.Diagnostics;
using System.Security.Cryptography;
using Akka.Actor;
using Microsoft.Extensions.Logging;

namespace Replication.Clustering;

/// <summary>
/// Keeps this process in the cluster, which decides only where jobs run. Akka never lets a downed actor system back in, so this
/// stands outside it, and starts another.
/// </summary>
internal sealed class ClusterNode : IJobPlacement
{
    private const string SaltKey = "cluster/salt";

    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan ComplainAfter = TimeSpan.FromSeconds(15);

    private readonly CancellationTokenSource _stopping = new();
    private readonly TaskCompletionSource _joined = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly RollWatch _watch = new();
    private readonly Func<NodeAddress, Incarnation> _incarnate;
    private readonly ServerSettings _settings;
    private readonly Contacts _contacts;
    private readonly ClusterKey _key;
    private readonly Jobs _jobs;
    private readonly ILogger _logger;
    private readonly NodeAddress _address;
    private readonly Task _running;
    private volatile Incarnation _life;
    private NodeAddress[] _asked = [];
    private TimeSpan? _complainAt = ComplainAfter;
    private string _shown = "";

    private ClusterNode(ClusterOptions options, string? hocon, byte[] salt, DatabaseRegistry registry, ILoggerFactory loggers)
    {
        (_settings, _jobs, _logger, _key) = (registry.Settings, registry.Jobs, loggers.CreateLogger(ClusterLog.Category), options.KeyWith(salt));
        _incarnate = address => Incarnation.Start(address, hocon, _key, _jobs, new JobShards(salt), loggers);
        _life = _incarnate(options.Address);
        (_address, _contacts) = (_life.Address, new Contacts(options, _logger));
        _running = Task.Run(RunAsync);
    }

    public string NodeName => _address.ToString();

    public IActorRef? Region => _life.Region;

    public IReadOnlyList<NodeStatus> Nodes => _life.Nodes is [_, ..] nodes ? nodes : [new(NodeName, "joining", IsReachable: true)];

    /// <summary>Ends when the node is first a member.</summary>
    public Task Joined => _joined.Task;

    /// <summary>Binds the node's address, and begins to look for the cluster.</summary>
    /// <exception cref="ReplicationException">The options are unsafe, the address cannot be bound, or the storage is away.</exception>
    public static async Task<ClusterNode> StartAsync(ClusterOptions options, string? hocon, DatabaseRegistry registry, ILoggerFactory loggers)
    {
        if ((registry.Shared is null ? "A cluster's nodes must share their storage." : options.Fault) is { } fault)
        {
            throw new ReplicationException(DatabaseError.InvalidParameter, fault);
        }

        Setting? salt;
        while ((salt = registry.Settings.Find(SaltKey)) is null)
        {
            await registry.Settings.TrySaveAsync(SaltKey, RandomNumberGenerator.GetBytes(32), expectedVersion: 0);
        }

        return await Task.Factory.StartNew(
            () => new ClusterNode(options, hocon, salt.Value.ToArray(), registry, loggers), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync();
        await _running;
        await _life.DisposeAsync();
        await SignOffAsync();
        _contacts.Dispose();
        _key.Dispose();
    }

    private async Task RunAsync()
    {
        string? lastFault = null;
        while (!_stopping.IsCancellationRequested)
        {
            try
            {
                await StepAsync();
                lastFault = null;
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                if (lastFault != error.Message && !_stopping.IsCancellationRequested)
                {
                    _logger.StepFailed(lastFault = error.Message);
                }
            }

            await Task.Delay(_life.IsUp ? Interval : Interval / 4, _stopping.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task StepAsync()
    {
        if (_life.HasEnded)
        {
            await RestartAsync("it was downed, having lost touch with the other nodes.");
        }

        Report();
        var (move, roll, version) = Decide();
        switch (move)
        {
            case Move.Join:
                Ask([.. _contacts.Known.Union(roll?.Members ?? []).Where(contact => contact != _address)]);
                break;
            case Move.Found when await TryWriteAsync(new Roll(_life.Id, [_address]), version):
                _life.Found();
                break;
            case Move.Renew when _life.IsUp:
                await TryWriteAsync(new Roll(_life.Id, _life.UpMembers), version);
                break;
            case Move.Defect:
                await RestartAsync("the other nodes have formed another.");
                break;
        }
    }

    /// <summary>While the storage is away, a node can join a cluster through its seeds, but cannot found one.</summary>
    private (Move Move, Roll? Roll, long Version) Decide()
    {
        Setting? stored;
        try
        {
            stored = _settings.Find(Roll.Key);
        }
        catch (ReplicationException)
        {
            _watch.Forget();
            return (_life.Fellows().Count == 0 ? Move.Join : Move.Wait, null, 0);
        }

        var (roll, version) = stored is null ? (null, 0) : (Roll.Decode(stored.Value), stored.Version);
        return (_watch.Next(roll, version, _address, _life.Fellows(), _clock.Elapsed, _life.Removed()), roll, version);
    }

    private void Ask(NodeAddress[] contacts)
    {
        if (contacts.Except(_asked).Any())
        {
            _life.Join(_asked = contacts);
        }

        if (_clock.Elapsed >= _complainAt)
        {
            _complainAt = null;
            _logger.CannotJoin(string.Join<NodeAddress>(", ", _asked), ClusterOptions.SecretVariable);
        }
    }

    private async Task RestartAsync(string reason)
    {
        if (_shown != reason)
        {
            _logger.Rejoining(_shown = reason);
        }

        await _life.DisposeAsync();
        (_life, _asked, _complainAt) = (_incarnate(_address), [], _clock.Elapsed + ComplainAfter);
    }

    /// <summary>A change of members may have left jobs without a node, so they are swept at once.</summary>
    private void Report()
    {
        if (_life.IsUp && string.Join(", ", _life.Nodes.Select(node => $"{node.Name} ({(node.IsReachable ? node.State : "unreachable")})")) is var nodes && nodes != _shown)
        {
            _logger.NodesChanged(_shown = nodes);
            _joined.TrySetResult();
            _jobs.NotifyAll();
        }
    }

    /// <summary>Takes this node off the roll, so that after the last has left the next start need not wait for the roll to lapse.</summary>
    private async Task SignOffAsync()
    {
        try
        {
            while (_settings.Find(Roll.Key) is { } stored && Roll.Decode(stored.Value) is var roll && roll.Members.Contains(_address)
                && !await TryWriteAsync(roll with { Members = [.. roll.Members.Where(member => member != _address)] }, stored.Version))
            {
            }
        }
        catch (ReplicationException)
        {
            // It lapses by itself.
        }
    }

    private Task<bool> TryWriteAsync(Roll roll, long version) => _settings.TrySaveAsync(Roll.Key, roll.Encode(), version);
}
