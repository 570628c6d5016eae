using System.Buffers;
using MessagePack;

namespace Replication.Core;

internal delegate void Packer<in T>(ref MessagePackWriter writer, T value);

internal delegate T Unpacker<out T>(ref MessagePackReader reader);

/// <summary>What all stored MessagePack values share. Each is an array whose first item is the version of its format.</summary>
internal static class Packing
{
    private const int KeptBufferBytes = 64 * 1024;

    [ThreadStatic]
    private static ArrayBufferWriter<byte>? _scratch;

    public static byte[] Pack<T>(T value, Packer<T> write)
    {
        var buffer = _scratch ?? new ArrayBufferWriter<byte>(4096);
        buffer.ResetWrittenCount();
        var writer = new MessagePackWriter(buffer);
        write(ref writer, value);
        writer.Flush();
        _scratch = buffer.Capacity <= KeptBufferBytes ? buffer : null;
        return buffer.WrittenSpan.ToArray();
    }

    /// <exception cref="ReplicationException">The value is of a newer format, or is damaged.</exception>
    public static T Unpack<T>(ReadOnlyMemory<byte> bytes, string what, int knownVersion, Unpacker<T> read)
    {
        try
        {
            var reader = new MessagePackReader(bytes);
            reader.ReadArrayHeader();
            var version = reader.ReadInt32();
            if (version > knownVersion)
            {
                throw new ReplicationException(
                    DatabaseError.DatabaseTooNew,
                    $"A {what} has format version {version}, and this release reads up to version {knownVersion}. Use a newer release.");
            }

            var value = version > 0 ? read(ref reader) : throw new MessagePackSerializationException("It has no format version.");
            return reader.End ? value : throw new MessagePackSerializationException("Bytes follow its end.");
        }
        catch (Exception error) when (error is MessagePackSerializationException or EndOfStreamException or OverflowException
            or InvalidOperationException or ArgumentException or IndexOutOfRangeException
            or ReplicationException { Code: not (int)DatabaseError.DatabaseTooNew })
        {
            throw new ReplicationException(DatabaseError.CorruptData, $"A {what} is damaged: {error.Message}", error);
        }
    }

    public static void WriteHeader(this ref MessagePackWriter writer, int fields, int version)
    {
        writer.WriteArrayHeader(fields + 1);
        writer.Write(version);
    }

    public static void WriteArray<T>(this ref MessagePackWriter writer, ReadOnlySpan<T> items, Packer<T> write)
    {
        writer.WriteArrayHeader(items.Length);
        foreach (var item in items)
        {
            write(ref writer, item);
        }
    }

    public static T[] ReadArray<T>(this ref MessagePackReader reader, Unpacker<T> read)
    {
        var count = reader.ReadArrayHeader();
        T[] items = count == 0 ? [] : new T[count];
        for (var i = 0; i < count; i++)
        {
            items[i] = read(ref reader);
        }

        return items;
    }

    public static void WriteOptional(this ref MessagePackWriter writer, long? value)
    {
        if (value is { } number)
        {
            writer.Write(number);
        }
        else
        {
            writer.WriteNil();
        }
    }

    public static long? ReadOptional(this ref MessagePackReader reader) => reader.TryReadNil() ? null : reader.ReadInt64();

    public static void WriteGuid(this ref MessagePackWriter writer, Guid value)
    {
        writer.WriteBinHeader(16);
        value.TryWriteBytes(writer.GetSpan(16), bigEndian: true, out _);
        writer.Advance(16);
    }

    public static Guid ReadGuid(this ref MessagePackReader reader) => new(reader.ReadMemory().Span, bigEndian: true);

    public static string ReadText(this ref MessagePackReader reader) =>
        reader.ReadString() ?? throw new MessagePackSerializationException("A string is missing.");

    public static ReadOnlyMemory<byte> ReadMemory(this ref MessagePackReader reader) =>
        reader.ReadBytes()?.First ?? throw new MessagePackSerializationException("Bytes are missing.");
}
