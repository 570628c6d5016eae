using System.Security.Cryptography.X509Certificates;

namespace Replication.Connections;

/// <summary>What a replicator keeps from one connection to the next, and from one run to the next. Safe on any thread.</summary>
internal sealed class ConnectionMemory
{
    private volatile X509Certificate2? _serverCertificate;

    public CookieJar Cookies { get; } = new();

    public X509Certificate2? ServerCertificate
    {
        get => _serverCertificate;
        set => _serverCertificate = value;
    }
}
