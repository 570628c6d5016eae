using System.Net;

namespace Replication.Listener;

/// <summary>Asks who offers a type of service, and keeps what it hears for as long as that holds.</summary>
internal sealed class Querier(DnsName type, Random random) : MulticastAgent
{
    /// <summary>Questions, or known answers, that fit one Ethernet frame even with the longest names.</summary>
    private const int PerPacket = 10;

    private static readonly TimeSpan LongestInterval = TimeSpan.FromHours(1);

    private readonly Dictionary<(int Link, DnsRecord Record), Entry> _cache = [];
    private IReadOnlyList<Link> _links = [];
    private TimeSpan _nextBrowse = TimeSpan.MaxValue;
    private TimeSpan _nextResolve = TimeSpan.MaxValue;
    private TimeSpan _quietUntil;
    private TimeSpan _interval;
    private DiscoveredPeer[]? _peers;

    /// <summary>The services whose records are all there. It is the same array until something may have changed.</summary>
    public DiscoveredPeer[] Peers => _peers ??= [.. Resolve(_cache.Values).Select(each => each.Peer).OfType<DiscoveredPeer>()];

    public override void OnLinks(IReadOnlyList<Link> links, TimeSpan now)
    {
        _links = links;
        Forget(entry => links.All(link => link.Index != entry.Link));
        (_nextBrowse, _interval) = (now + TimeSpan.FromMilliseconds(random.Next(20, 120)), Second);
    }

    public override void Receive(Packet packet, TimeSpan now)
    {
        if (!packet.Message.IsResponse || packet.Resolver is not null)
        {
            return;
        }

        var all = packet.Message.Answers.Concat(packet.Message.Additionals).ToLookup(record => record.Type is DnsType.A or DnsType.Aaaa);
        Take(packet.Link, [.. all[false].Where(record => record.Type == DnsType.Ptr ? record.Name.Equals(type) && record.Target.IsChildOf(type) : record.Name.IsChildOf(type))], now);
        if (all.Contains(true))
        {
            var hosts = _cache.Values.Where(entry => entry.Record.Type == DnsType.Srv).Select(entry => entry.Record.Target).ToHashSet();
            Take(packet.Link, [.. all[true].Where(record => record.Seconds == 0 || hosts.Contains(record.Name))], now);
        }
    }

    public override TimeSpan Advance(TimeSpan now)
    {
        Forget(entry => now >= entry.Expires);
        if (now >= NextQuestion())
        {
            foreach (var link in _links)
            {
                Ask(link.Index, now);
            }

            if (now >= _nextBrowse)
            {
                (_nextBrowse, _interval) = (now + _interval, Earlier(2 * _interval, LongestInterval));
            }

            (_nextResolve, _quietUntil) = (TimeSpan.MaxValue, now + Second);
        }

        return _cache.Values.Select(entry => entry.Expires).Append(NextQuestion()).Min();
    }

    private static bool IsUsable(IPAddress address) =>
        !IPAddress.IsLoopback(address) && address is { IsIPv6LinkLocal: false, IsIPv6Multicast: false, IsIPv4MappedToIPv6: false } && address.GetAddressBytes() is not ([0, ..] or [>= 224, _, _, _]);

    /// <summary>For each service that a pointer names: the peer, or else what is still to be asked.</summary>
    private static IEnumerable<(DnsRecord Pointer, DiscoveredPeer? Peer, DnsQuestion[] Missing)> Resolve(IEnumerable<Entry> entries)
    {
        var newestFirst = entries.OrderByDescending(entry => entry.Heard).Select(entry => entry.Record).ToList();
        var records = newestFirst.ToLookup(record => new DnsQuestion(record.Name, record.Type));
        foreach (var pointer in newestFirst.Where(record => record.Type == DnsType.Ptr).DistinctBy(record => record.Target))
        {
            DnsQuestion[] parts = [new(pointer.Target, DnsType.Srv), new(pointer.Target, DnsType.Txt)];
            if (records[parts[0]].FirstOrDefault() is not { } service || records[parts[1]].FirstOrDefault() is not { } text)
            {
                yield return (pointer, null, parts);
                continue;
            }

            parts = [new(service.Target, DnsType.A), new(service.Target, DnsType.Aaaa)];
            var addresses = parts.SelectMany(part => records[part].Distinct().OrderBy(record => Convert.ToHexString(record.Data), StringComparer.Ordinal))
                .Select(record => new IPAddress(record.Data)).Where(IsUsable).ToList();
            yield return addresses.Count == 0 ? (pointer, null, parts) : (pointer, new DiscoveredPeer(pointer.Target.FirstLabel, addresses, service.Port, text.ReadProperties()), []);
        }
    }

    private TimeSpan NextQuestion() => Later(_quietUntil, _cache.Values.Select(entry => entry.NextRefresh).Append(_nextBrowse).Append(_nextResolve).Min());

    private void Take(int link, List<DnsRecord> records, TimeSpan now)
    {
        if (records.Count == 0)
        {
            return;
        }

        // What was heard within the last second belongs to the same answer.
        var replaced = records.Where(record => record is { IsUnique: true, Seconds: > 0 }).Select(record => (record.Name, record.Type)).ToHashSet();
        Forget(entry => entry.Link == link && now - entry.Heard > Second && replaced.Contains((entry.Record.Name, entry.Record.Type)));
        foreach (var record in records)
        {
            if (!_cache.Remove((link, record)) && record.Seconds > 0)
            {
                _nextResolve = Earlier(_nextResolve, now);
            }

            if (record.Seconds > 0 && _cache.Count < Limits.BrowsedRecords)
            {
                _cache[(link, record)] = new Entry(link, record, now, random.NextDouble());
            }
        }

        _peers = null;
    }

    private void Forget(Func<Entry, bool> isGone)
    {
        foreach (var (key, _) in _cache.Where(each => isGone(each.Value)).ToList())
        {
            _cache.Remove(key);
            _peers = null;
        }
    }

    private void Ask(int link, TimeSpan now)
    {
        var entries = _cache.Values.Where(entry => entry.Link == link).ToList();
        var (services, browse) = (Resolve(entries).ToList(), new DnsQuestion(type, DnsType.Ptr));
        var questions = now >= Earlier(_nextBrowse, _nextResolve) ? services.SelectMany(service => service.Missing).ToHashSet() : [];
        foreach (var entry in entries.Where(entry => now >= entry.NextRefresh))
        {
            entry.Refreshes++;
            questions.Add(new DnsQuestion(entry.Record.Name, entry.Record.Type));
        }

        if (questions.Remove(browse) | now >= _nextBrowse)
        {
            var known =
                from service in services
                let entry = _cache[(link, service.Pointer)]
                where service.Peer is not null && entry.Expires - now > entry.Life / 2
                select entry.Record with { Seconds = (uint)(entry.Expires - now).TotalSeconds };
            Outbox.Enqueue(new Packet(link, new DnsMessage(IsResponse: false) { Questions = [browse], Answers = [.. known.Take(PerPacket)] }));
        }

        foreach (var some in questions.Chunk(PerPacket))
        {
            Outbox.Enqueue(new Packet(link, new DnsMessage(IsResponse: false) { Questions = some }));
        }
    }

    /// <summary>A record is asked for again at 80, 85, 90 and 95 percent of its life, and a little later at random.</summary>
    private sealed record Entry(int Link, DnsRecord Record, TimeSpan Heard, double Jitter)
    {
        public int Refreshes { get; set; }

        public TimeSpan Life => Earlier(Second * Record.Seconds, 2 * LongestInterval);

        public TimeSpan Expires => Heard + Life;

        public TimeSpan NextRefresh => Refreshes < 4 ? Heard + (Life * (0.8 + (0.05 * Refreshes) + (0.02 * Jitter))) : TimeSpan.MaxValue;
    }
}
