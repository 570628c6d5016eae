using System.Text.RegularExpressions;

namespace Replication.Listener;

/// <summary>The types of service under which peers advertise and browse.</summary>
internal static partial class ServiceTypes
{
    public const string Default = "_replication._tcp";

    /// <exception cref="ArgumentException">It is not a type of service over TCP.</exception>
    public static string Checked(string type) => Pattern().IsMatch(type ?? "")
        ? type!
        : throw new ArgumentException($"{Quoting.Quote(type ?? "")} is not a service type such as {Default}, with up to 15 letters, digits and hyphens in its name.");

    public static DnsName NameOf(string type) => DnsName.Of([.. type.Split('.'), "local"]);

    [GeneratedRegex(@"\A_[A-Za-z0-9]([A-Za-z0-9-]{0,13}[A-Za-z0-9])?\._tcp\z")]
    private static partial Regex Pattern();
}
