namespace Replication.Connections;

/// <summary>Which URLs may share credentials.</summary>
internal static class Origins
{
    public static bool IsSecure(Uri url) => url.Scheme is "wss" or "https";

    /// <summary>A move from the usual plain port to the usual secure one stays on the same server. No move away from TLS does.</summary>
    public static bool AreSame(Uri from, Uri to) =>
        from.IdnHost == to.IdnHost && (IsSecure(to) || !IsSecure(from)) && (from.Port == to.Port || (from.IsDefaultPort && to.IsDefaultPort));

    public static string HostOf(Uri url) => url.HostNameType == UriHostNameType.IPv6 ? url.Host : url.IdnHost;

    /// <summary>The host and port as HTTP spells them, the port even if it is the usual one.</summary>
    public static string AuthorityOf(Uri url) => FormattableString.Invariant($"{HostOf(url)}:{url.Port}");

    /// <summary>The same place as a proxy's settings and the framework's client know it.</summary>
    public static Uri AsHttp(Uri url, bool isSecure) => new($"{(isSecure ? "https" : "http")}://{AuthorityOf(url)}{url.PathAndQuery}");
}
