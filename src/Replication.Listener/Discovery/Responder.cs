namespace Replication.Listener;

/// <summary>Claims a name for one service, announces it, answers for it, and withdraws it, as RFC 6762 and RFC 6763 describe.</summary>
internal sealed class Responder : MulticastAgent
{
    private const int Probes = 3;
    private const int Announcements = 3;
    private const int HastyConflicts = 15;
    private const uint ResolverSeconds = 10;

    private static readonly TimeSpan ProbeInterval = TimeSpan.FromMilliseconds(250);
    private static readonly DnsName AllTypes = DnsName.Of("_services", "_dns-sd", "_udp", "local");

    private readonly Dictionary<int, (TimeSpan Due, HashSet<DnsRecord> Answers)> _owed = [];
    private readonly Dictionary<int, TimeSpan> _lastSent = [];
    private readonly string _wanted;
    private readonly DnsName _type;
    private readonly DnsName _host;
    private readonly int _port;
    private readonly Random _random;
    private IReadOnlyList<KeyValuePair<string, string>> _properties;
    private IReadOnlyList<Link> _links = [];
    private DnsName _instance;
    private int _conflicts;

    /// <summary>Probes sent, and then announcements. The name is ours once the first announcement has gone.</summary>
    private int _steps;
    private TimeSpan _nextStep;

    public Responder(string name, DnsName type, int port, IReadOnlyList<KeyValuePair<string, string>> properties, Random random)
    {
        (_wanted, _type, _port, _properties, _random) = (name, type, port, properties, random);
        _instance = type.Child(Fit(name, ""));

        // A host name of its own needs no claiming, and cannot clash with the system's responder.
        _host = DnsName.Of($"replication-{random.GetHexString(16, lowercase: true)}", "local");
    }

    /// <summary>The name that was last claimed, or null if none has been, or it was lost.</summary>
    public string? Name { get; private set; }

    private bool IsProbing => _steps <= Probes;

    private DnsRecord Service => DnsRecord.Service(_instance, _port, _host);

    private DnsRecord Text => DnsRecord.Text(_instance, _properties);

    public void Update(IReadOnlyList<KeyValuePair<string, string>> properties)
    {
        _properties = properties;
        AnnounceAgain();
    }

    /// <summary>The name may be taken on a network that is new, so it is claimed afresh.</summary>
    public override void OnLinks(IReadOnlyList<Link> links, TimeSpan now)
    {
        foreach (var link in links)
        {
            var gone = _links.Where(old => old.Index == link.Index).SelectMany(old => old.Addresses).Except(link.Addresses);
            Withdraw(link, gone.Select(address => DnsRecord.Address(_host, address)));
        }

        _links = links;
        Probe(now + (ProbeInterval * _random.NextDouble()));
    }

    public override void Receive(Packet packet, TimeSpan now)
    {
        var message = packet.Message;
        if (message.IsResponse)
        {
            if (packet.Resolver is null && message.Answers.Concat(message.Additionals).Any(IsRival))
            {
                OnConflict(now);
            }
            else if (message.Answers.Any(record => record.Seconds == 0 && record == DnsRecord.Pointer(_type, _instance)))
            {
                // Another that once had this name has left, and browsers would take us for gone.
                AnnounceAgain();
            }
        }
        else if (!IsProbing && _links.FirstOrDefault(each => each.Index == packet.Link) is { } link)
        {
            Answer(link, packet, now);
        }
        else if (IsProbing && message.Authorities.Any(IsRival) && Rank(message.Authorities).SequenceCompareTo(Rank([Text, Service])) > 0)
        {
            // Two are claiming the name at once. The one whose records sort first waits, and then finds it taken.
            Probe(now + Second);
        }
    }

    public override TimeSpan Advance(TimeSpan now)
    {
        if (now >= _nextStep)
        {
            Step(now);
        }

        foreach (var link in _links)
        {
            if (_owed.TryGetValue(link.Index, out var owed) && now >= owed.Due)
            {
                Send(link, Response(link, owed.Answers), now);
            }
        }

        return _owed.Values.Select(owed => owed.Due).Append(_nextStep).Min();
    }

    public override void Leave()
    {
        foreach (var link in _links)
        {
            Withdraw(link, RecordsOn(link));
        }
    }

    private static string Fit(string name, string suffix)
    {
        var bytes = suffix.Length;
        return string.Concat(name.EnumerateRunes().TakeWhile(rune => (bytes += rune.Utf8SequenceLength) <= DnsName.LabelBytes)) + suffix;
    }

    private ReadOnlySpan<byte> Rank(IEnumerable<DnsRecord> records) =>
        records.Where(record => record.Name.Equals(_instance)).OrderBy(record => record.Type).SelectMany(record => record.Data.Prepend((byte)record.Type)).ToArray();

    /// <summary>Our own packets come back to us. Another's service record always differs, by its host.</summary>
    private bool IsRival(DnsRecord record) => record is { Type: DnsType.Srv, Seconds: > 0 } && record.Name.Equals(_instance) && record != Service;

    private DnsRecord[] RecordsOn(Link link) => [DnsRecord.Pointer(_type, _instance), Service, Text, .. link.Addresses.Select(address => DnsRecord.Address(_host, address))];

    private void AnnounceAgain()
    {
        if (!IsProbing)
        {
            (_steps, _nextStep) = (Probes + 1, _lastSent.Values.DefaultIfEmpty().Max() + Second);
        }
    }

    private void Probe(TimeSpan at)
    {
        (_steps, _nextStep) = (0, at);
        _owed.Clear();
    }

    /// <summary>A name that we hold is claimed again, and one that we were only claiming is given up.</summary>
    private void OnConflict(TimeSpan now)
    {
        if (IsProbing && _steps == 0)
        {
            // No probe is out, so this is an echo of the conflict that was just dealt with, or one that the probe will meet.
            return;
        }

        if (IsProbing)
        {
            (Name, _instance) = (null, _type.Child(Fit(_wanted, FormattableString.Invariant($" ({++_conflicts + 1})"))));
        }

        Probe(now + (_conflicts < HastyConflicts ? ProbeInterval * _random.NextDouble() : 5 * Second));
    }

    private void Step(TimeSpan now)
    {
        _steps++;
        foreach (var link in _links)
        {
            if (IsProbing)
            {
                Outbox.Enqueue(new Packet(link.Index, new DnsMessage(IsResponse: false) { Questions = [new(_instance, DnsType.Any)], Authorities = [Service, Text] }));
            }
            else
            {
                Send(link, new DnsMessage(IsResponse: true) { Answers = [.. RecordsOn(link), DnsRecord.Pointer(AllTypes, _type)] }, now);
            }
        }

        Name = IsProbing ? Name : _instance.FirstLabel;
        _nextStep = IsProbing ? now + ProbeInterval : _steps < Probes + Announcements ? now + (Second * (1 << (_steps - Probes - 1))) : TimeSpan.MaxValue;
    }

    /// <summary>However many ask, a link hears from us once a second, or four times to defend the name.</summary>
    private void Answer(Link link, Packet packet, TimeSpan now)
    {
        var query = packet.Message;
        var answers = RecordsOn(link).Append(DnsRecord.Pointer(AllTypes, _type))
            .Where(record => query.Questions.Any(question => question.IsAnsweredBy(record)) && !query.Answers.Any(known => known == record && known.Seconds >= record.Seconds / 2))
            .ToHashSet();
        if (answers.Count == 0)
        {
            return;
        }

        if (packet.Resolver is not null)
        {
            var response = Response(link, answers);
            DnsRecord[] Brief(IEnumerable<DnsRecord> records) => [.. records.Select(record => record with { Seconds = ResolverSeconds, IsUnique = false })];
            Outbox.Enqueue(packet with { Message = response with { Id = query.Id, Questions = query.Questions, Answers = Brief(response.Answers), Additionals = Brief(response.Additionals) } });
            return;
        }

        var delay = answers.All(record => record.IsUnique) ? TimeSpan.Zero : TimeSpan.FromMilliseconds(_random.Next(20, 120));
        var due = Later(now + delay, _lastSent.GetValueOrDefault(link.Index) + (query.Authorities.Count > 0 ? ProbeInterval : Second));
        _owed[link.Index] = _owed.TryGetValue(link.Index, out var owed) ? (Earlier(owed.Due, due), [.. owed.Answers, .. answers]) : (due, answers);
    }

    /// <summary>The rest of the service's records go along, which spares the asker more questions. The text may have changed since it was asked for.</summary>
    private DnsMessage Response(Link link, HashSet<DnsRecord> answers) => new(IsResponse: true)
    {
        Answers = [.. answers.Select(record => record.Type == DnsType.Txt ? Text : record).Distinct()],
        Additionals = [.. RecordsOn(link).Where(record => record.IsUnique && !answers.Contains(record))],
    };

    private void Send(Link link, DnsMessage message, TimeSpan now)
    {
        Outbox.Enqueue(new Packet(link.Index, message));
        _lastSent[link.Index] = now;
        _owed.Remove(link.Index);
    }

    private void Withdraw(Link link, IEnumerable<DnsRecord> records)
    {
        if (Name is not null && records.Select(record => record with { Seconds = 0, IsUnique = false }).ToList() is { Count: > 0 } withdrawn)
        {
            Outbox.Enqueue(new Packet(link.Index, new DnsMessage(IsResponse: true) { Answers = withdrawn }));
        }
    }
}
