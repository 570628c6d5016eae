using System.Globalization;
using System.Text;
using System.Text.Unicode;

namespace Replication.Protocol;

/// <summary>A received message's properties, read in place: names and values in turn, each ending in a zero byte.</summary>
internal readonly struct BlipProperties
{
    private readonly ReadOnlyMemory<byte> _encoded;

    /// <exception cref="ReplicationException">The bytes are not whole pairs.</exception>
    public BlipProperties(ReadOnlyMemory<byte> encoded)
    {
        _encoded = encoded.IsEmpty || (encoded.Span[^1] == 0 && encoded.Span.Count((byte)0) % 2 == 0)
            ? encoded
            : throw Faults.Protocol("Malformed BLIP message: its properties are not pairs of a name and a value.");
    }

    public int Length => _encoded.Length;

    /// <summary>Whether every name and value is UTF-8. If not, two different ids could read as the same text.</summary>
    public bool IsText => Utf8.IsValid(_encoded.Span);

    public string? Text(ReadOnlySpan<byte> name) => TryFind(name, out var value) ? Encoding.UTF8.GetString(value) : null;

    /// <summary>Peers write true as <c>1</c> or <c>true</c>.</summary>
    public bool Flag(ReadOnlySpan<byte> name) => TryFind(name, out var value) && (value.SequenceEqual("true"u8) || value.SequenceEqual("1"u8));

    /// <summary>Null unless the property is there and is a whole number without a sign.</summary>
    public long? Number(ReadOnlySpan<byte> name) =>
        TryFind(name, out var value) && long.TryParse(value, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;

    public bool Has(ReadOnlySpan<byte> name) => TryFind(name, out _);

    /// <exception cref="ReplicationException">The property is absent or empty.</exception>
    public string Required(ReadOnlySpan<byte> name) =>
        Text(name) is { Length: > 0 } value ? value : throw Faults.BadRequest($"The property '{Encoding.UTF8.GetString(name)}' is missing.");

    public IEnumerable<KeyValuePair<string, string>> All() =>
        Encoding.UTF8.GetString(_encoded.Span).Split('\0').SkipLast(1).Chunk(2).Select(pair => KeyValuePair.Create(pair[0], pair[1]));

    private bool TryFind(ReadOnlySpan<byte> name, out ReadOnlySpan<byte> value)
    {
        for (var rest = _encoded.Span; !rest.IsEmpty;)
        {
            var key = rest[..rest.IndexOf((byte)0)];
            rest = rest[(key.Length + 1)..];
            value = rest[..rest.IndexOf((byte)0)];
            rest = rest[(value.Length + 1)..];
            if (key.SequenceEqual(name))
            {
                return true;
            }
        }

        value = default;
        return false;
    }
}
