using System.Buffers;
using System.Text.Json;

namespace Replication.Core;

/// <summary>
/// The JSON deltas of Couchbase Lite and Sync Gateway. Both ways work on the text as it is spelt, so whatever a delta leaves alone
/// keeps its escapes and digits.
/// </summary>
internal static class JsonDelta
{
    /// <summary>A delta puts a new value into an array of its own.</summary>
    private static JsonDocumentOptions DeltaOptions => new() { MaxDepth = Limits.NestingDepth + 1 };

    /// <summary>
    /// The delta between two compact objects, or null unless it is smaller than the new one and gives it back byte for byte. The
    /// format cannot move a key, so a new order of the top-level keys has none.
    /// </summary>
    public static ReadOnlyMemory<byte>? Diff(ReadOnlyMemory<byte> before, ReadOnlyMemory<byte> after)
    {
        using var old = JsonDocument.Parse(before, JsonText.DocumentOptions);
        using var now = JsonDocument.Parse(after, JsonText.DocumentOptions);
        var writer = new DeltaWriter();
        if (!writer.TryWriteObject(old.RootElement, now.RootElement) || writer.Length >= after.Length)
        {
            return null;
        }

        var delta = writer.ToArray();
        return Apply(old.RootElement, before.Length, delta) is { } rebuilt && rebuilt.Span.SequenceEqual(after.Span) ? delta : default(ReadOnlyMemory<byte>?);
    }

    /// <summary>The text that a delta makes of a valid body, which has yet to be validated itself. Null if the delta does not fit.</summary>
    public static ReadOnlyMemory<byte>? Apply(ReadOnlyMemory<byte> before, ReadOnlyMemory<byte> delta)
    {
        using var old = JsonDocument.Parse(before, JsonText.DocumentOptions);
        return Apply(old.RootElement, before.Length, delta);
    }

    private static ReadOnlyMemory<byte>? Apply(JsonElement old, int oldLength, ReadOnlyMemory<byte> delta)
    {
        try
        {
            using var patch = JsonDocument.Parse(delta, DeltaOptions);
            var output = new ArrayBufferWriter<byte>(oldLength + delta.Length);
            new DeltaPatcher(output).Write(old, patch.RootElement);
            return output.WrittenMemory;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
