using System.Buffers;
using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Serialization;
using MessagePack;

namespace Replication.Clustering;

/// <summary>The product's messages between nodes, as MessagePack arrays that begin with their format's version.</summary>
internal sealed class JobSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    private const int Version = 1;

    public override int Identifier => 4984;

    public override string Manifest(object o) => o switch
    {
        CheckJob => "check",
        AskJob => "ask",
        JobAnswer => "answer",
        JobAbsent => "absent",
        Retire => "retire",
        _ => throw new SerializationException($"{o.GetType().Name} does not cross nodes."),
    };

    public override byte[] ToBinary(object obj) => Packing.Pack(obj, static (ref writer, message) =>
    {
        switch (message)
        {
            case CheckJob check:
                writer.WriteHeader(2, Version);
                writer.Write(check.Key.Name);
                writer.Write(check.IsUrgent);
                break;
            case AskJob ask:
                writer.WriteHeader(2, Version);
                writer.Write(ask.Key.Name);
                WriteBody(ref writer, ask.Body);
                break;
            case JobAnswer answer:
                writer.WriteHeader(1, Version);
                WriteBody(ref writer, answer.Body);
                break;
            default:
                writer.WriteHeader(0, Version);
                break;
        }
    });

    /// <summary>Akka drops a message that fails with <see cref="SerializationException"/>, and keeps the connection, so a newer node's does no harm.</summary>
    public override object FromBinary(byte[] bytes, string manifest)
    {
        try
        {
            return Packing.Unpack<object>(bytes, "message between nodes", Version, (ref reader) => manifest switch
            {
                "check" => new CheckJob(JobKey.Parse(reader.ReadText()), reader.ReadBoolean()),
                "ask" => new AskJob(JobKey.Parse(reader.ReadText()), ReadBody(ref reader)),
                "answer" => new JobAnswer(ReadBody(ref reader)),
                "absent" => new JobAbsent(),
                "retire" => new Retire(),
                _ => throw new SerializationException($"This release has no message {Quoting.Quote(manifest)}."),
            });
        }
        catch (Exception error) when (error is ReplicationException or FormatException)
        {
            throw new SerializationException(error.Message, error);
        }
    }

    private static void WriteBody(ref MessagePackWriter writer, ReadOnlyMemory<byte> body) => writer.Write(body.Length <= Jobs.MessageBytes
        ? body.Span
        : throw new SerializationException(FormattableString.Invariant($"A job's message has {body.Length} bytes, and at most {Jobs.MessageBytes} may cross nodes.")));

    private static byte[] ReadBody(ref MessagePackReader reader) => reader.ReadBytes()?.ToArray() ?? [];
}
