using System.Net;
using Replication.Listener;
using Pairs = System.Collections.Generic.Dictionary<string, string>;

namespace Replication.Service.Tests;

/// <summary>Responders and a browser on a simulated link, in simulated time. No packet leaves the test.</summary>
public sealed class DiscoveryTests
{
    private static readonly DnsName Type = ServiceTypes.NameOf(ServiceTypes.Default);

    private readonly List<MulticastAgent> _agents = [];
    private readonly List<(MulticastAgent From, Packet Packet)> _sent = [];
    private readonly Random _random = new(7);
    private readonly Querier _browser;
    private DiscoveredPeer[] _known = [];
    private TimeSpan _now;
    private double _loss;

    public DiscoveryTests() => _browser = Join(new Querier(Type, _random), "10.0.0.9");

    [Fact]
    public void A_peer_appears_changes_moves_and_leaves()
    {
        var peer = Advertise("Till no. 1", "10.0.0.1", "2001:db8::1");
        Assert.Equal(["Appeared Till no. 1 wss://10.0.0.1:4984/my%20db wss://[2001:db8::1]:4984/my%20db"], Run(2));

        peer.Update(PropertiesWith(new() { ["Till"] = "ä=1" }));
        Assert.StartsWith("Changed", Assert.Single(Run(5)));
        Assert.Equal("ä=1", Assert.Single(_known[0].Properties, pair => pair.Key == "Till").Value);

        peer.OnLinks([new Link(1, [IPAddress.Parse("10.0.0.2")])], _now);
        Assert.EndsWith("Till no. 1 wss://10.0.0.2:4984/my%20db", Run(5)[^1]);

        peer.Leave();
        Deliver(peer);
        _agents.Remove(peer);
        Assert.StartsWith("Left Till no. 1", Assert.Single(Run(0.1)));
    }

    [Fact]
    public void A_quiet_peer_stays_for_hours_over_a_lossy_link_at_little_cost_and_a_dead_one_goes_within_two_minutes()
    {
        var peer = Advertise("a", "10.0.0.1");
        Assert.Single(Run(10));
        _loss = 0.05;

        Assert.Empty(Run(3 * 3600));
        Assert.InRange(_sent.Count, 1, 400);

        _agents.Remove(peer);
        Assert.StartsWith("Left a", Assert.Single(Run(121)));
    }

    [Fact]
    public void A_browser_that_comes_late_asks_and_one_of_another_type_finds_nothing()
    {
        _agents.Remove(_browser);
        Advertise("a", "10.0.0.1");
        Run(60);

        var other = Join(new Querier(ServiceTypes.NameOf("_other._tcp"), _random), "10.0.0.8");
        Join(_browser, "10.0.0.9");

        Assert.Single(Run(0.5));
        Assert.Empty(other.Peers);
    }

    [Fact]
    public void Peers_that_want_one_name_each_get_their_own_and_the_first_keeps_it()
    {
        var name = new string('é', 31);
        var first = Advertise(name, "10.0.0.1");
        Run(10);
        Responder[] others = [.. Enumerable.Range(2, 4).Select(host => Advertise(name, $"10.0.0.{host}"))];

        Run(30);

        Assert.Equal(name, first.Name);
        Assert.Equal(Enumerable.Range(2, 4).Select(number => $"{name[..29]} ({number})"), others.Select(other => other.Name).Order(StringComparer.Ordinal));
        Assert.Equal(5, _known.Select(peer => Assert.Single(peer.Urls)).Distinct().Count());
    }

    [Fact]
    public void Two_networks_that_are_joined_settle_a_name_that_each_had()
    {
        var first = Advertise("a", "10.0.0.1");
        Run(10);
        _agents.Remove(first);
        var second = Advertise("a", "10.0.0.2");
        Run(10);

        _agents.Add(first);
        Run(300);

        Assert.Equal(["a", "a (2)"], _known.Select(peer => peer.Name).Order(StringComparer.Ordinal));
        Assert.All([(first, "10.0.0.1"), (second, "10.0.0.2")], each => Assert.Equal(each.Item2, Assert.Single(_known.Single(peer => peer.Name == each.Item1.Name).Urls).Host));
    }

    [Fact]
    public void Many_questions_get_one_answer_a_second_and_a_plain_resolver_gets_its_own()
    {
        var peer = Advertise("a", "10.0.0.1");
        Run(10);
        _sent.Clear();
        var query = new DnsMessage(IsResponse: false) { Id = 77, Questions = [new(Type, DnsType.Ptr)] };

        for (var i = 0; i < 100; i++)
        {
            peer.Receive(new Packet(1, query), _now);
            Run(0.02);
        }

        Assert.InRange(_sent.Count(each => each.From == peer), 2, 3);
        peer.Receive(new Packet(1, query, new IPEndPoint(IPAddress.Parse("10.0.0.7"), 40000)), _now);
        var reply = Assert.Single(peer.Outbox);
        Assert.Equal((40000, 77, 10u), (reply.Resolver?.Port, reply.Message.Id, Assert.Single(reply.Message.Answers).Seconds));
    }

    [Fact]
    public void A_responder_that_says_only_what_it_is_asked_is_asked_for_the_rest_and_loopback_is_not_believed()
    {
        var (name, host) = (Type.Child("b"), DnsName.Of("b", "local"));
        DnsRecord[] records =
        [
            DnsRecord.Pointer(Type, name), DnsRecord.Service(name, 80, host), DnsRecord.Text(name, []),
            DnsRecord.Address(host, IPAddress.Loopback), DnsRecord.Address(host, IPAddress.Parse("10.0.0.3")),
        ];
        var news = new List<string>();

        for (var i = 0; i < 4; i++)
        {
            news.AddRange(Run(1.1));
            var asked = _sent.SelectMany(each => each.Packet.Message.Questions).ToList();
            _browser.Receive(new Packet(1, new DnsMessage(IsResponse: true) { Answers = [.. records.Where(record => asked.Any(question => question.IsAnsweredBy(record)))] }), _now);
            _sent.Clear();
        }

        Assert.Equal(["Appeared b wss://10.0.0.3:80/"], news);
    }

    [Fact]
    public void Compressed_names_are_read_and_no_damage_to_a_packet_does_harm()
    {
        byte[] compressed = [0, 0, 0x84, 0, 0, 0, 0, 1, 0, 0, 0, 0, .. Type.Wire, 0, 12, 0, 1, 0, 0, 0, 9, 0, 4, 1, (byte)'b', 0xC0, 12];
        Assert.Equal(DnsRecord.Pointer(Type, Type.Child("B")).Target, Assert.Single(DnsMessage.Read(compressed)!.Answers).Target);
        compressed[^1] = (byte)(compressed.Length - 4);
        Assert.Null(DnsMessage.Read(compressed));

        Advertise("a", "10.0.0.1", "2001:db8::1");
        Run(2);
        var packets = _sent.ConvertAll(each => each.Packet.Message.Write());
        for (var i = 0; i < 3000; i++)
        {
            var damaged = packets[i % packets.Count].ToArray();
            damaged[_random.Next(damaged.Length)] = (byte)_random.Next(256);
            if (DnsMessage.Read(i % 10 == 0 ? damaged.AsSpan(0, _random.Next(damaged.Length)) : damaged) is { } message)
            {
                _agents.ForEach(agent => agent.Receive(new Packet(1, message), _now));
                Run(0.01);
            }
        }

        Run(300);
        Assert.Contains(_known, peer => peer.Urls[0].AbsoluteUri == "wss://10.0.0.1:4984/my%20db");
    }

    [Fact]
    public void What_cannot_be_advertised_is_refused()
    {
        Func<object>[] wrong =
        [
            () => new PeerAdvertisement { Name = new string('é', 32) },
            () => new PeerAdvertisement { Name = "a\nb" },
            () => new PeerAdvertisement { ServiceType = "replication" },
            () => new PeerBrowser { ServiceType = "_far-too-long-a-name._tcp" },
            () => new PeerAdvertisement { Properties = new Pairs { ["DB"] = "x" } },
            () => new PeerAdvertisement { Properties = new Pairs { ["a=b"] = "x" } },
            () => new PeerAdvertisement { Properties = new Pairs { ["a"] = new('x', 254) } },
            () => new PeerAdvertisement { Properties = Names(3).ToDictionary(name => name, _ => new string('x', 200)) },
        ];

        Assert.All(wrong, each => Assert.Throws<ArgumentException>(each));
    }

    private static KeyValuePair<string, string>[] PropertiesWith(Pairs properties) => new AdvertisedListener("my db", 4984, IsSecure: true).PropertiesWith(new() { Properties = properties });

    private Responder Advertise(string name, params string[] addresses) => Join(new Responder(name, Type, 4984, PropertiesWith([]), _random), addresses);

    private T Join<T>(T agent, params string[] addresses)
        where T : MulticastAgent
    {
        _agents.Add(agent);
        agent.OnLinks([new Link(1, Array.ConvertAll(addresses, IPAddress.Parse))], _now);
        return agent;
    }

    /// <summary>Everyone hears a packet, its sender too.</summary>
    private bool Deliver(MulticastAgent from)
    {
        var hasSent = from.Outbox.Count > 0;
        while (from.Outbox.TryDequeue(out var packet))
        {
            _sent.Add((from, packet));
            foreach (var agent in _agents.Where(_ => _random.NextDouble() >= _loss))
            {
                agent.Receive(packet with { Message = DnsMessage.Read(packet.Message.Write())! }, _now);
            }
        }

        return hasSent;
    }

    /// <summary>Lets time pass, waking each agent only as the real loop would, and gives the browser's news.</summary>
    private List<string> Run(double seconds)
    {
        var (news, end) = (new List<string>(), _now + TimeSpan.FromSeconds(seconds));
        while (_now < end)
        {
            var next = _agents.Select(agent => agent.Advance(_now)).Append(end).Min();
            var hasSent = _agents.ConvertAll(Deliver).Contains(true);
            news.AddRange(PeerBrowser.Compare(_known, _known = _browser.Peers).Select(change => $"{change.Kind} {change.Peer} {string.Join(' ', change.Peer.Urls.Select(url => url.AbsoluteUri))}"));
            Assert.True(hasSent || next > _now, "An agent wants to be woken again at once, and has nothing to do.");
            _now = hasSent ? _now + TimeSpan.FromMilliseconds(1) : next;
        }

        return news;
    }
}
