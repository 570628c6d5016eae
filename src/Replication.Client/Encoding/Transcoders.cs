using System.Text;

namespace Replication.Client;

/// <summary>What the built-in transcoders share. Each decodes by the type that is asked for, whatever the flags say.</summary>
public abstract class BaseTranscoder : ITypeTranscoder
{
    private static readonly UTF8Encoding Strict = new(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true);

    private protected BaseTranscoder(ITypeSerializer? serializer) => Serializer = serializer;

    /// <inheritdoc/>
    public ITypeSerializer? Serializer { get; set; }

    /// <summary>The format of strings as they are; null if they are not taken so.</summary>
    private protected virtual DataFormat? TextFormat => null;

    /// <summary>The format of bytes; null if they are refused.</summary>
    private protected virtual DataFormat? BytesFormat => null;

    /// <inheritdoc/>
    public virtual Flags GetFormat<T>(T value) => new()
    {
        DataFormat = FormatOf(value?.GetType() ?? typeof(object)) ?? throw new EncodingFailureException($"{GetType().Name} cannot write {value?.GetType().Name ?? "null"}. Choose another transcoder."),
    };

    /// <inheritdoc/>
    public virtual void Encode<T>(Stream stream, T value, Flags flags, OpCode opcode)
    {
        ArgumentNullException.ThrowIfNull(stream);
        switch (value)
        {
            case byte[] bytes:
                stream.Write(bytes);
                break;
            case ReadOnlyMemory<byte> bytes:
                stream.Write(bytes.Span);
                break;
            case Memory<byte> bytes:
                stream.Write(bytes.Span);
                break;
            case string text when TextFormat is not null:
                stream.Write(Strict.GetBytes(text));
                break;
            default:
                (Serializer ?? throw new EncodingFailureException($"{GetType().Name} has no serializer.")).Serialize(stream, value);
                break;
        }
    }

    /// <inheritdoc/>
    public virtual T? Decode<T>(ReadOnlyMemory<byte> buffer, Flags flags, OpCode opcode) =>
        FormatOf(typeof(T)) is null ? throw new DecodingFailureException($"{GetType().Name} cannot read {typeof(T).Name}. Choose another transcoder.")
        : typeof(T) == typeof(byte[]) ? (T)(object)buffer.ToArray()
        : typeof(T) == typeof(ReadOnlyMemory<byte>) ? (T)(object)buffer
        : typeof(T) == typeof(Memory<byte>) ? (T)(object)buffer.ToArray().AsMemory()
        : typeof(T) == typeof(string) && TextFormat is not null ? (T)(object)Strict.GetString(buffer.Span)
        : Serializer!.Deserialize<T>(buffer);

    internal BaseTranscoder With(ITypeSerializer serializer)
    {
        var copy = (BaseTranscoder)MemberwiseClone();
        copy.Serializer = serializer;
        return copy;
    }

    private DataFormat? FormatOf(Type type) =>
        type == typeof(byte[]) || type == typeof(ReadOnlyMemory<byte>) || type == typeof(Memory<byte>) ? BytesFormat
        : type == typeof(string) && TextFormat is not null ? TextFormat
        : Serializer is null ? null : DataFormat.Json;
}

/// <summary>The default. It writes every value as JSON, a string in quotes, and refuses bytes.</summary>
public class JsonTranscoder(ITypeSerializer? serializer = null) : BaseTranscoder(serializer ?? new DefaultSerializer());

/// <summary>Takes strings and bytes that are JSON already.</summary>
public class RawJsonTranscoder() : BaseTranscoder(null)
{
    private protected override DataFormat? TextFormat => DataFormat.Json;

    private protected override DataFormat? BytesFormat => DataFormat.Json;
}

/// <summary>Takes only strings, and stores them as text.</summary>
public class RawStringTranscoder() : BaseTranscoder(null)
{
    private protected override DataFormat? TextFormat => DataFormat.String;
}

/// <summary>Takes only bytes.</summary>
public class RawBinaryTranscoder() : BaseTranscoder(null)
{
    private protected override DataFormat? BytesFormat => DataFormat.Binary;
}

/// <summary>As SDK 2 did: strings as text, bytes as they are, and all else as JSON.</summary>
public class LegacyTranscoder(ITypeSerializer? serializer = null) : BaseTranscoder(serializer ?? new DefaultSerializer())
{
    private protected override DataFormat? TextFormat => DataFormat.String;

    private protected override DataFormat? BytesFormat => DataFormat.Binary;
}
