namespace Replication.Client;

/// <summary>One address of the cluster, and what calls have found of it.</summary>
internal sealed class Node(string address)
{
    private const long ProbeMilliseconds = 1000;

    private int _state = (int)EndpointState.Disconnected;
    private long _nextProbe;
    private long _lastAnswer;

    public string Address => address;

    public EndpointState State => (EndpointState)Volatile.Read(ref _state);

    /// <summary>Whether its last call failed. It is then passed over until it answers a ping.</summary>
    public bool IsSuspect => State == EndpointState.Connecting;

    /// <summary>The time since it last answered, if it has.</summary>
    public TimeSpan? Silence => Volatile.Read(ref _lastAnswer) is > 0 and var then ? TimeProvider.System.GetElapsedTime(then) : null;

    /// <summary>Gives true if it was suspect.</summary>
    public bool Answered()
    {
        Volatile.Write(ref _lastAnswer, TimeProvider.System.GetTimestamp());
        return Interlocked.Exchange(ref _state, (int)EndpointState.Connected) == (int)EndpointState.Connecting;
    }

    /// <summary>Gives true if it was not suspect.</summary>
    public bool Failed() => Interlocked.Exchange(ref _state, (int)EndpointState.Connecting) != (int)EndpointState.Connecting;

    /// <summary>Gives true at most once a second.</summary>
    public bool TakeProbe()
    {
        var (now, due) = (Environment.TickCount64, Volatile.Read(ref _nextProbe));
        return now >= due && Interlocked.CompareExchange(ref _nextProbe, now + ProbeMilliseconds, due) == due;
    }
}
