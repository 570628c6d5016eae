using System.Buffers;

namespace Replication.Protocol;

/// <summary>A message whose frames are still arriving. Its body gathers in memory, or streams into a blob.</summary>
internal sealed class PartialMessage(long number, FrameBits bits, int propertyBytes, IBlobWriter? sink)
{
    private readonly byte[] _properties = new byte[propertyBytes];
    private int _propertiesRead;
    private ArrayBufferWriter<byte>? _body;
    private ReplicationException? _fault;

    /// <summary>Bytes as transmitted, which is what acknowledgements count.</summary>
    public long Received { get; set; }

    public FrameBits Type => bits & FrameBits.TypeMask;

    public int HeldBytes => _properties.Length + (_body?.WrittenCount ?? 0);

    public void Append(ReadOnlySpan<byte> payload)
    {
        var head = Math.Min(payload.Length, _properties.Length - _propertiesRead);
        payload[..head].CopyTo(_properties.AsSpan(_propertiesRead));
        _propertiesRead += head;
        try
        {
            if (_fault is null)
            {
                AppendBody(payload[head..]);
            }
        }
        catch (Exception error) when (error is ReplicationException or IOException or UnauthorizedAccessException)
        {
            (_fault, _body) = (ReplicationException.From(error), null);
        }
    }

    public BlipMessage Finish() => _propertiesRead == _properties.Length
        ? new BlipMessage(number, bits, new BlipProperties(_properties), _body?.WrittenMemory ?? default, _fault)
        : throw Faults.Protocol("Malformed BLIP message: it ends within its properties.");

    private void AppendBody(ReadOnlySpan<byte> bytes)
    {
        var (length, limit) = sink is null ? (HeldBytes, Limits.MessageBytes) : (sink.Length, Limits.BlobBytes);
        if (length + bytes.Length > limit)
        {
            throw ReplicationException.Http(413, $"The {(sink is null ? "message" : "blob")} is larger than the limit of {limit} bytes.");
        }

        if (sink is null)
        {
            (_body ??= new ArrayBufferWriter<byte>()).Write(bytes);
        }
        else
        {
            sink.Write(bytes);
        }
    }
}
