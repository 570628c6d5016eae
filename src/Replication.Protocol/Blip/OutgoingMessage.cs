using System.Globalization;
using System.Text;

namespace Replication.Protocol;

/// <summary>A request or a reply being put together. It must not change once it has been sent.</summary>
internal sealed class OutgoingMessage
{
    private byte[] _properties = [];
    private int _length;

    public static OutgoingMessage Empty { get; } = new();

    public ReadOnlySpan<byte> Properties => _properties.AsSpan(0, _length);

    public ReadOnlyMemory<byte> Body { get; private set; }

    /// <summary>Opens a body that is too large to hold. It is sent in place of <see cref="Body"/>.</summary>
    public Func<Stream?>? Content { get; init; }

    /// <summary>Whether <see cref="Content"/> is worth compressing. A held body always is.</summary>
    public bool CompressContent { get; init; }

    /// <summary>Whether its frames leave with no other message's between them, so that no later one can arrive first.</summary>
    public bool IsUnbroken { get; private set; }

    public static OutgoingMessage Request(string profile) => new OutgoingMessage().With("Profile"u8, profile);

    /// <summary>Adds a property, unless the value is null.</summary>
    public OutgoingMessage With(ReadOnlySpan<byte> name, string? value)
    {
        if (value is null)
        {
            return this;
        }

        if (value.Contains('\0'))
        {
            throw new ArgumentException("A BLIP property cannot hold a zero byte.", nameof(value));
        }

        var needed = _length + name.Length + Encoding.UTF8.GetByteCount(value) + 2;
        if (needed > _properties.Length)
        {
            Array.Resize(ref _properties, Math.Max(needed * 2, 192));
        }

        name.CopyTo(_properties.AsSpan(_length));
        Encoding.UTF8.GetBytes(value, _properties.AsSpan(_length + name.Length + 1));
        _length = needed;
        return this;
    }

    public OutgoingMessage With(ReadOnlySpan<byte> name, long value) => With(name, value.ToString(CultureInfo.InvariantCulture));

    /// <summary>Adds a flag if it is set. Sync Gateway knows no spelling but <c>true</c>.</summary>
    public OutgoingMessage With(ReadOnlySpan<byte> name, bool value) => With(name, value ? "true" : null);

    /// <inheritdoc cref="IsUnbroken"/>
    public OutgoingMessage Unbroken()
    {
        IsUnbroken = true;
        return this;
    }

    public OutgoingMessage WithBody(ReadOnlyMemory<byte> body)
    {
        Body = body;
        return this;
    }
}
