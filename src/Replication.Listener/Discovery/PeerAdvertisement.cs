using System.Collections.ObjectModel;
using System.Text;
using Replication.Listener;

namespace Replication;

/// <summary>How a listener announces itself by DNS-SD. Everyone on the local network can read it, and the database's name with it.</summary>
public sealed record PeerAdvertisement
{
    /// <summary>The name that browsers show, of up to 63 bytes. The default, null, is made of the database's and the machine's.</summary>
    public string? Name
    {
        get;
        init => field = value is null || (Encoding.UTF8.GetByteCount(value) is > 0 and <= DnsName.LabelBytes && !value.Any(char.IsControl))
            ? value
            : throw new ArgumentException($"An advertised name has 1 to {DnsName.LabelBytes} bytes, and no control characters.");
    }

    /// <summary>The type of service. An app that takes one of its own finds only its own peers. The default is <c>_replication._tcp</c>.</summary>
    public string ServiceType { get; init => field = ServiceTypes.Checked(value); } = ServiceTypes.Default;

    /// <summary>More to tell browsers. Keys are ASCII and ignore case. A pair can have 255 bytes, and all together 512.</summary>
    public IReadOnlyDictionary<string, string> Properties { get; init => field = Checked(value); } = ReadOnlyDictionary<string, string>.Empty;

    private static ReadOnlyDictionary<string, string> Checked(IReadOnlyDictionary<string, string> properties)
    {
        ArgumentNullException.ThrowIfNull(properties);
        var (copy, total) = (new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase), 0);
        foreach (var (key, value) in properties)
        {
            var bytes = Encoding.UTF8.GetByteCount($"{key}={value}");
            var fault = key.Length == 0 || key.Contains('=') || key.AsSpan().ContainsAnyExceptInRange(' ', '~') ? "needs a key of printable ASCII, without '='"
                : key.ToLowerInvariant() is AdvertisedListener.DatabaseKey or AdvertisedListener.TlsKey ? "is set by the listener itself"
                : value is null || !copy.TryAdd(key, value) ? "is null, or is given twice"
                : bytes > byte.MaxValue ? $"is longer than {byte.MaxValue} bytes"
                : (total += bytes + 1) > Limits.AdvertisedBytes ? $"takes them all beyond {Limits.AdvertisedBytes} bytes"
                : null;
            _ = fault is null ? key : throw new ArgumentException($"The advertised property {Quoting.Quote(key)} {fault}.");
        }

        return copy.AsReadOnly();
    }
}
