using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>
/// A piece of a database's running state that all of its nodes must agree on. On shared storage it is a setting. In a folder there
/// is one node, so it is in memory, and a change has been made when its call returns. Safe on any thread.
/// </summary>
internal sealed class SharedValue<T>(GatewayDatabase database, string key, T initial, JsonTypeInfo<T> json)
    where T : class
{
    private const int Format = 1;

    private readonly Lock _gate = new();
    private volatile T _local = initial;

    public T Read() => database.IsShared ? Load().Value : _local;

    /// <summary>For shared storage only. The version is zero until the first change.</summary>
    public (T Value, long Version) In(DatabaseView view) =>
        view.FindSetting(key) is { } stored ? (Decode(stored.Value) ?? _local, stored.Version) : (_local, 0);

    /// <summary>Gives the new value.</summary>
    /// <param name="change">May throw, and runs again if another node got in first.</param>
    public async Task<T> UpdateAsync(Func<T, T> change)
    {
        while (database.IsShared)
        {
            var (before, version) = Load();
            var after = change(before);
            if (after.Equals(before) || await database.TrySaveAsync(key, Encode(after), version))
            {
                return after;
            }
        }

        lock (_gate)
        {
            return _local = change(_local);
        }
    }

    private byte[] Encode(T value) => Packing.Pack(JsonSerializer.Serialize(value, json), static (ref writer, text) =>
    {
        writer.WriteHeader(1, Format);
        writer.Write(text);
    });

    private T? Decode(ReadOnlyMemory<byte> bytes) => JsonSerializer.Deserialize(Packing.Unpack(bytes, $"database's {key}", Format, static (ref reader) => reader.ReadText()), json);

    private (T Value, long Version) Load()
    {
        using var view = database.Database.Read();
        return In(view);
    }
}

[JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull, IgnoreReadOnlyProperties = true)]
[JsonSerializable(typeof(ServingState))]
[JsonSerializable(typeof(ResyncStatus))]
[JsonSerializable(typeof(CompactionStatus))]
[JsonSerializable(typeof(string[]))]
internal sealed partial class SharedJson : JsonSerializerContext;
