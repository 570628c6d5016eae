using System.Buffers.Binary;

namespace Replication.Listener;

/// <summary>One packet of multicast DNS (RFC 6762). Records of other kinds than <see cref="DnsType"/> are passed over.</summary>
internal sealed record DnsMessage(bool IsResponse)
{
    private const int ResponseFlags = 0x8400;
    private const int OpcodeAndErrorMask = 0x780F;
    private const int Internet = 1;
    private const int TopBit = 0x8000;

    public int Id { get; init; }

    public IReadOnlyList<DnsQuestion> Questions { get; init; } = [];

    /// <summary>In a query, what the asker knows already.</summary>
    public IReadOnlyList<DnsRecord> Answers { get; init; } = [];

    /// <summary>In a query, what the asker is about to claim.</summary>
    public IReadOnlyList<DnsRecord> Authorities { get; init; } = [];

    public IReadOnlyList<DnsRecord> Additionals { get; init; } = [];

    /// <summary>Null for a packet that is malformed, or is to be ignored.</summary>
    public static DnsMessage? Read(ReadOnlySpan<byte> packet)
    {
        try
        {
            var reader = new Reader(packet);
            var (id, flags, questions, answers, authorities, additionals) = (reader.Number(), reader.Number(), reader.Number(), reader.Number(), reader.Number(), reader.Number());
            return (flags & OpcodeAndErrorMask) != 0 ? null : new DnsMessage((flags & TopBit) != 0)
            {
                Id = id,
                Questions = reader.Questions(questions),
                Answers = reader.Records(answers),
                Authorities = reader.Records(authorities),
                Additionals = reader.Records(additionals),
            };
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    public byte[] Write()
    {
        var bytes = new List<byte>();
        void Add(params ReadOnlySpan<int> numbers)
        {
            foreach (var number in numbers)
            {
                bytes.AddRange((byte)(number >> 8), (byte)number);
            }
        }

        Add(Id, IsResponse ? ResponseFlags : 0, Questions.Count, Answers.Count, Authorities.Count, Additionals.Count);
        foreach (var question in Questions)
        {
            bytes.AddRange(question.Name.Wire);
            Add((int)question.Type, Internet);
        }

        foreach (var record in Answers.Concat(Authorities).Concat(Additionals))
        {
            bytes.AddRange(record.Name.Wire);
            Add((int)record.Type, Internet | (record.IsUnique && IsResponse ? TopBit : 0), (int)(record.Seconds >> 16), (int)(record.Seconds & 0xFFFF), record.Data.Length);
            bytes.AddRange(record.Data);
        }

        return [.. bytes];
    }

    private ref struct Reader(ReadOnlySpan<byte> packet)
    {
        private const int PointerBits = 0xC0;

        private readonly ReadOnlySpan<byte> _packet = packet;
        private int _at;

        public int Number() => BinaryPrimitives.ReadUInt16BigEndian(Take(2));

        public List<DnsQuestion> Questions(int count)
        {
            var questions = new List<DnsQuestion>();
            for (var i = 0; i < count; i++)
            {
                questions.Add(new DnsQuestion(Name(), (DnsType)Number()));
                Number();
            }

            return questions;
        }

        public List<DnsRecord> Records(int count)
        {
            var records = new List<DnsRecord>();
            for (var i = 0; i < count; i++)
            {
                var (name, type, kind, seconds, length) = (Name(), (DnsType)Number(), Number(), BinaryPrimitives.ReadUInt32BigEndian(Take(4)), Number());
                var end = _at + length;
                byte[]? data = (type, length) switch
                {
                    (DnsType.Ptr, _) => Name().Wire,
                    (DnsType.Srv, _) => [.. Take(DnsRecord.ServiceHeadBytes), .. Name().Wire],
                    (DnsType.Txt, _) or (DnsType.A, 4) or (DnsType.Aaaa, 16) => Take(length).ToArray(),
                    _ => null,
                };
                Take(end - _at);
                if (data is not null && (kind & ~TopBit) == Internet)
                {
                    records.Add(new DnsRecord(name, type, data, seconds, (kind & TopBit) != 0));
                }
            }

            return records;
        }

        private ReadOnlySpan<byte> Take(int count)
        {
            var taken = count >= 0 && _at + count <= _packet.Length ? _packet.Slice(_at, count) : throw new InvalidDataException();
            _at += count;
            return taken;
        }

        /// <summary>Each pointer must lead further back than the last, so none can loop.</summary>
        private DnsName Name()
        {
            var (wire, limit, resume) = (new List<byte>(), _at, (int?)null);
            for (int length; (length = Take(1)[0]) != 0;)
            {
                if (length >= PointerBits)
                {
                    var target = ((length - PointerBits) << 8) | Take(1)[0];
                    resume ??= _at;
                    _at = limit = target < limit ? target : throw new InvalidDataException();
                }
                else
                {
                    wire.Add(length <= DnsName.LabelBytes && wire.Count + length + 2 <= DnsName.NameBytes ? (byte)length : throw new InvalidDataException());
                    wire.AddRange(Take(length));
                }
            }

            _at = resume ?? _at;
            return new DnsName([.. wire, 0]);
        }
    }
}
