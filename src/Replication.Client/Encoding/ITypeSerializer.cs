namespace Replication.Client;

/// <summary>Turns values into JSON and back.</summary>
public interface ITypeSerializer
{
    /// <summary>Reads one JSON value in UTF-8.</summary>
    T? Deserialize<T>(ReadOnlyMemory<byte> buffer);

    /// <summary>Writes one JSON value in UTF-8.</summary>
    void Serialize(Stream stream, object? obj);
}
