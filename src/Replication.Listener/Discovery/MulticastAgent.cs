using System.Net;

namespace Replication.Listener;

/// <summary>A network that this machine is on.</summary>
/// <param name="Index">The number of its interface.</param>
/// <param name="Addresses">This machine's addresses there.</param>
internal sealed record Link(int Index, IPAddress[] Addresses)
{
    public bool Equals(Link? other) => Index == other?.Index && Addresses.SequenceEqual(other.Addresses);

    public override int GetHashCode() => Index;
}

/// <param name="Link">The number of the interface.</param>
/// <param name="Message">What is said.</param>
/// <param name="Resolver">A plain resolver that asked and is to be answered alone; null between full members, which speak to the group.</param>
internal sealed record Packet(int Link, DnsMessage Message, IPEndPoint? Resolver = null);

/// <summary>One role in multicast DNS, with no sockets, threads or clock. Its owner hands in what happens, and sends what it leaves in the outbox.</summary>
internal abstract class MulticastAgent
{
    protected static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    public Queue<Packet> Outbox { get; } = [];

    /// <summary>The links are now these, which differ from the last.</summary>
    public abstract void OnLinks(IReadOnlyList<Link> links, TimeSpan now);

    public abstract void Receive(Packet packet, TimeSpan now);

    /// <summary>Does what is due, and tells when more will be.</summary>
    public abstract TimeSpan Advance(TimeSpan now);

    /// <summary>Says its last words, if it has any.</summary>
    public virtual void Leave()
    {
    }

    protected static TimeSpan Earlier(TimeSpan first, TimeSpan second) => first < second ? first : second;

    protected static TimeSpan Later(TimeSpan first, TimeSpan second) => first > second ? first : second;
}
