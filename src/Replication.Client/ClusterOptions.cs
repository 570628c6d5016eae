using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using Microsoft.Extensions.Logging;
using Replication.Encryption;

namespace Replication.Client;

/// <summary>How to reach a cluster. Connecting takes a copy, so later changes have no effect.</summary>
public sealed class ClusterOptions
{
    /// <summary>The URL of the manage port, or those of several nodes with commas between them.</summary>
    public string? ConnectionString { get; set; }

    /// <summary>The administrator, or a user with roles.</summary>
    public string? UserName { get; set; }

    /// <summary>That user's password.</summary>
    public string? Password { get; set; }

    /// <summary>Whether an <c>http://</c> address may be other than loopback, where others could read the password.</summary>
    public bool AllowPasswordInClear { get; set; }

    /// <summary>With true, every address must be <c>https://</c>, and with false <c>http://</c>.</summary>
    public bool? EnableTls { get; set; }

    /// <summary>Decides on a server's certificate, in place of the usual check and of the trusted certificates.</summary>
    public RemoteCertificateValidationCallback? HttpCertificateCallbackValidation { get; set; }

    /// <summary>For key-value calls: 2.5 seconds.</summary>
    public TimeSpan KvTimeout { get; set; } = TimeSpan.FromSeconds(2.5);

    /// <summary>For writes that name a durability: 10 seconds.</summary>
    public TimeSpan KvDurabilityTimeout { get; set; } = TimeSpan.FromSeconds(10);

    /// <summary>For queries: 75 seconds.</summary>
    public TimeSpan QueryTimeout { get; set; } = TimeSpan.FromSeconds(75);

    /// <summary>For analytics: 75 seconds.</summary>
    public TimeSpan AnalyticsTimeout { get; set; } = TimeSpan.FromSeconds(75);

    /// <summary>For views: 75 seconds.</summary>
    public TimeSpan ViewTimeout { get; set; } = TimeSpan.FromSeconds(75);

    /// <summary>For searches: 75 seconds.</summary>
    public TimeSpan SearchTimeout { get; set; } = TimeSpan.FromSeconds(75);

    /// <summary>For management: 75 seconds.</summary>
    public TimeSpan ManagementTimeout { get; set; } = TimeSpan.FromSeconds(75);

    /// <summary>Connections to each node. Further calls wait for one.</summary>
    public int MaxHttpConnections { get; set; } = 256;

    /// <summary>By default a <see cref="BestEffortRetryStrategy"/>.</summary>
    public IRetryStrategy? RetryStrategy { get; set; }

    /// <summary>By default a <see cref="DefaultSerializer"/>.</summary>
    public ITypeSerializer? Serializer { get; set; }

    /// <summary>By default a <see cref="JsonTranscoder"/> over <see cref="Serializer"/>.</summary>
    public ITypeTranscoder? Transcoder { get; set; }

    /// <summary>Encrypts and decrypts the properties that have <see cref="EncryptedAttribute"/>. Without one, such a property fails its call.</summary>
    public ICryptoManager? CryptoManager { get; set; }

    /// <summary>Takes retries and the coming and going of nodes. No password, id, content or statement is logged.</summary>
    public ILoggerFactory? Logging { get; set; }

    internal X509Certificate2Collection? TrustedCertificates { get; private set; }

    /// <summary>Applies <c>wan-development</c>, the one profile: 20 seconds for key-value calls, and 120 for the rest.</summary>
    /// <exception cref="InvalidArgumentException">It is another name.</exception>
    public ClusterOptions ApplyProfile(string profileName)
    {
        KvTimeout = KvDurabilityTimeout = profileName == "wan-development" ? TimeSpan.FromSeconds(20) : throw new InvalidArgumentException("The one profile is wan-development.");
        return With(QueryTimeout = AnalyticsTimeout = ViewTimeout = ManagementTimeout = TimeSpan.FromSeconds(120));
    }

    /// <summary>Sets <see cref="ConnectionString"/>.</summary>
    public ClusterOptions WithConnectionString(string connectionString) => With(ConnectionString = connectionString);

    /// <summary>Sets <see cref="UserName"/> and <see cref="Password"/>.</summary>
    public ClusterOptions WithCredentials(string username, string password) => With((UserName, Password) = (username, password));

    /// <inheritdoc cref="WithCredentials"/>
    public ClusterOptions WithPasswordAuthentication(string username, string password) => WithCredentials(username, password);

    /// <summary>Trusts these roots, or self-signed certificates, and no others.</summary>
    public ClusterOptions WithTrustedServerCertificates(X509Certificate2Collection certificates) => With(TrustedCertificates = [.. certificates]);

    /// <summary>Sets <see cref="RetryStrategy"/>.</summary>
    public ClusterOptions WithRetryStrategy(IRetryStrategy retryStrategy) => With(RetryStrategy = retryStrategy);

    /// <summary>Sets <see cref="Serializer"/>.</summary>
    public ClusterOptions WithSerializer(ITypeSerializer serializer) => With(Serializer = serializer);

    /// <summary>Sets <see cref="Transcoder"/>.</summary>
    public ClusterOptions WithTranscoder(ITypeTranscoder transcoder) => With(Transcoder = transcoder);

    /// <summary>Sets <see cref="CryptoManager"/>.</summary>
    public ClusterOptions WithCryptoManager(ICryptoManager cryptoManager) => With(CryptoManager = cryptoManager);

    /// <summary>Sets <see cref="Logging"/>.</summary>
    public ClusterOptions WithLogging(ILoggerFactory? loggerFactory) => With(Logging = loggerFactory);

    internal ClusterOptions Copy() => (ClusterOptions)MemberwiseClone();

    private ClusterOptions With<T>(T assigned)
    {
        _ = assigned;
        return this;
    }
}
