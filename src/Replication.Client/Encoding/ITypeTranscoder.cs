using System.Diagnostics.CodeAnalysis;

namespace Replication.Client;

/// <summary>Turns values into a document's bytes and flags, and back.</summary>
public interface ITypeTranscoder
{
    /// <summary>What it writes JSON with, if it does.</summary>
    ITypeSerializer? Serializer { get; set; }

    /// <summary>The flags to store with a value.</summary>
    Flags GetFormat<T>(T value);

    /// <summary>Writes a value's bytes.</summary>
    void Encode<T>(Stream stream, T value, Flags flags, OpCode opcode);

    /// <summary>Reads a document's bytes.</summary>
    T? Decode<T>(ReadOnlyMemory<byte> buffer, Flags flags, OpCode opcode);
}

/// <summary>What is stored beside a document to say how it was encoded.</summary>
[SuppressMessage("Naming", "CA1711", Justification = "The SDK's spelling.")]
public record struct Flags
{
    /// <summary>The top byte. Only an object that is flagged as JSON, or not flagged, reaches devices and queries.</summary>
    public DataFormat DataFormat { get; set; }

    /// <summary>The low 16 bits, for a transcoder's own use.</summary>
    public TypeCode TypeCode { get; set; }

    internal readonly uint Bits => ((uint)DataFormat << 24) | (ushort)TypeCode;

    internal static Flags Of(uint bits) => new() { DataFormat = (DataFormat)(bits >> 24), TypeCode = (TypeCode)(ushort)bits };
}

/// <summary>The kind of a document's bytes.</summary>
[SuppressMessage("Naming", "CA1720", Justification = "The SDK's spelling.")]
public enum DataFormat : byte
{
    /// <summary>Not said.</summary>
    Reserved,

    /// <summary>A transcoder's own.</summary>
    Private,

    /// <summary>JSON.</summary>
    Json,

    /// <summary>Bytes.</summary>
    Binary,

    /// <summary>Text in UTF-8.</summary>
    String,
}

/// <summary>The call for which a transcoder works.</summary>
public enum OpCode
{
    /// <summary>Any read.</summary>
    Get,

    /// <summary>An upsert.</summary>
    Set,

    /// <summary>An insert.</summary>
    Add,

    /// <summary>A replace.</summary>
    Replace,
}
