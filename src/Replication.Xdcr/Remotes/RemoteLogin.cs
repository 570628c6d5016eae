using System.Text;
using Replication.Security;

namespace Replication.Xdcr;

/// <summary>Credentials for another cluster: a name and a password, a certificate and its key in PEM, or both.</summary>
internal sealed record RemoteLogin(string? Username, string? Password, string? ClientCertificate = null, string? ClientKey = null)
{
    public static CertificateFile Pem(string what, string text) => new(what, Encoding.UTF8.GetBytes(text));

    /// <exception cref="InvalidDataException">The certificate or the key cannot be read, or they do not belong together.</exception>
    public TlsIdentity? ReadIdentity() =>
        ClientCertificate is null ? null : Pem("The client certificate", ClientCertificate).ReadIdentity(Pem("The client key", ClientKey ?? ""), password: null);

    /// <summary>Leaves the secrets out, so that no log can show them.</summary>
    public override string ToString() => Username ?? "a client certificate";
}
