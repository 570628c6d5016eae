using System.Globalization;
using System.Text.Json;
using MessagePack;

namespace Replication.Core;

/// <summary>A checkpoint's two stored forms: MessagePack in the local journal, and JSON on the remote.</summary>
internal static class CheckpointCodec
{
    private const int Version = 1;

    public static byte[] ToEvent(Checkpoint checkpoint) => Packing.Pack(checkpoint, static (ref writer, value) =>
    {
        writer.WriteHeader(7, Version);
        writer.Write(value.Local);
        writer.Write(value.Remote);
        writer.WriteGuid(value.Position.Epoch);
        writer.Write(value.Position.Commits);
        writer.Write(value.Stamp);
        writer.WriteArray(value.Ancestors, static (ref MessagePackWriter inner, ulong stamp) => inner.Write(stamp));
        writer.Write(value.Reconciled);
    });

    public static Checkpoint FromEvent(ReadOnlyMemory<byte> bytes) => Packing.Unpack(bytes, "checkpoint event", Version, static (ref reader) => new Checkpoint(
        reader.ReadInt64(),
        reader.ReadString(),
        new LocalPosition(reader.ReadGuid(), reader.ReadInt64()),
        reader.ReadUInt64(),
        reader.ReadArray(static (ref inner) => inner.ReadUInt64()))
    { Reconciled = reader.ReadInt64() });

    /// <summary>Remotes may rewrite JSON numbers, so all that must come back exactly is written as strings.</summary>
    public static ReadOnlyMemory<byte> ToJson(Checkpoint checkpoint) => JsonText.Write(writer =>
    {
        writer.WriteStartObject();
        writer.WriteNumber("format", Version);
        writer.WriteString("local", checkpoint.Local.ToString(CultureInfo.InvariantCulture));
        writer.WriteString("remote", checkpoint.Remote ?? "");
        writer.WriteString("epoch", checkpoint.Position.Epoch);
        writer.WriteString("commits", checkpoint.Position.Commits.ToString(CultureInfo.InvariantCulture));
        writer.WriteString("stamps", string.Join(',', checkpoint.Ancestors.Prepend(checkpoint.Stamp).Select(stamp => stamp.ToString("x", CultureInfo.InvariantCulture))));
        if (checkpoint.Reconciled > 0)
        {
            writer.WriteString("reconciled", checkpoint.Reconciled.ToString(CultureInfo.InvariantCulture));
        }

        writer.WriteEndObject();
    });

    /// <summary>Null for anything that this release did not write. Starting from zero is always safe.</summary>
    public static Checkpoint? FromJson(JsonElement json)
    {
        try
        {
            if (!json.TryGetProperty("format", out var format) || format.GetInt32() != Version)
            {
                return null;
            }

            var stamps = Array.ConvertAll(Text("stamps").Split(','), stamp => ulong.Parse(stamp, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture));
            var position = new LocalPosition(Guid.Parse(Text("epoch")), Number("commits"));

            // The sequence goes back out as a BLIP property, which cannot hold a zero byte.
            var remote = Text("remote");
            return remote.Contains('\0') ? null : new Checkpoint(Number("local"), remote.Length > 0 ? remote : null, position, stamps[0], stamps[1..])
            {
                Reconciled = json.TryGetProperty("reconciled", out _) ? Number("reconciled") : 0,
            };
        }
        catch (Exception error) when (error is KeyNotFoundException or InvalidOperationException or FormatException or OverflowException)
        {
            return null;
        }

        string Text(string name) => json.GetProperty(name).GetString() ?? "";

        long Number(string name) => long.Parse(Text(name), NumberStyles.None, CultureInfo.InvariantCulture);
    }
}
