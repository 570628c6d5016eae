namespace Replication.Client;

/// <summary>Calls transcoders and serializers, and names their failures.</summary>
internal static class Coding
{
    public static (ReadOnlyMemory<byte> Bytes, Flags Flags) Encode<T>(this ITypeTranscoder transcoder, T value, OpCode opcode)
    {
        RefuseSecrets(transcoder.Serializer, transcoder, value);
        var flags = default(Flags);
        var bytes = Written(stream => transcoder.Encode(stream, value, flags = transcoder.GetFormat(value), opcode));
        return (bytes, flags);
    }

    public static ReadOnlyMemory<byte> Encode(this ITypeSerializer serializer, object? value)
    {
        RefuseSecrets(serializer, serializer, value);
        return Written(stream => serializer.Serialize(stream, value));
    }

    public static T? Decode<T>(this ITypeTranscoder transcoder, ReadOnlyMemory<byte> bytes, Flags flags) => Read(() => transcoder.Decode<T>(bytes, flags, OpCode.Get));

    public static T? Decode<T>(this ITypeSerializer serializer, ReadOnlyMemory<byte> json) => Read(() => serializer.Deserialize<T>(json));

    /// <summary>Any other serializer knows nothing of the mark.</summary>
    private static void RefuseSecrets(ITypeSerializer? serializer, object writer, object? value)
    {
        if (serializer is not SystemTextJsonSerializer && value is not null && EncryptedMarks.Within(value.GetType()) is { } marked)
        {
            throw new EncodingFailureException(
                $"{marked.DeclaringType?.Name}.{marked.Name} is to be encrypted, and {writer.GetType().Name} would write it in clear. Write it with a SystemTextJsonSerializer.");
        }
    }

    private static ReadOnlyMemory<byte> Written(Action<Stream> write)
    {
        try
        {
            using var stream = new MemoryStream();
            write(stream);
            return stream.GetBuffer().AsMemory(0, stream.CanRead ? (int)stream.Length : stream.ToArray().Length);
        }
        catch (Exception error) when (!IsNamed(error))
        {
            throw new EncodingFailureException($"The value could not be written: {error.Message}", error);
        }
    }

    private static T? Read<T>(Func<T?> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (!IsNamed(error))
        {
            throw new DecodingFailureException($"The content could not be read as {typeof(T).Name}: {error.Message}", error);
        }
    }

    private static bool IsNamed(Exception error) => error is CouchbaseException;
}
