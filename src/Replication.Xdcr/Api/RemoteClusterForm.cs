using Replication.Gateway;

namespace Replication.Xdcr;

/// <summary>Reads a reference from a request. What is wrong is noted in the form.</summary>
internal static class RemoteClusterForm
{
    private const int UsualPort = 8091;
    private const int LongestName = 200;

    /// <summary>The reference has no uuid yet. An edit may leave out the name, and then keeps <paramref name="name"/>.</summary>
    public static RemoteCluster Read(ManageForm form, string? name = null)
    {
        name = name is null || form.Has("name") ? form.Required("name") : name;
        if (name.Length > LongestName || name.Any(char.IsControl) || name is "." or "..")
        {
            form.Refuse("name", $"A name has up to {LongestName} characters, none of which is a control character, and is neither . nor ..");
        }

        // The host is always dialled as it is given, which is what any of these asks for.
        form.OneOf("network_type", "auto", "default", "external");
        var (scheme, hostname) = ReadHostname(form);
        var remote = new RemoteCluster("", name, hostname, ReadSecureType(form), new RemoteLogin(null, null)) { Certificate = form.Filled("certificate") };
        if (scheme.EndsWith('s') && !remote.UsesTls)
        {
            form.Refuse("hostname", $"{scheme}:// asks for TLS, so secureType must be full");
        }

        if (remote.Certificate is { } certificate)
        {
            Check(form, "certificate", remote.UsesTls, () => RemoteLogin.Pem("The certificate", certificate).ReadCertificates());
        }

        return remote with { Login = ReadLogin(form, remote.UsesTls) };
    }

    public static RemoteLogin ReadLogin(ManageForm form, bool usesTls)
    {
        var login = new RemoteLogin(form.Filled("username"), form.Filled("password"), form.Filled("clientCertificate"), form.Filled("clientKey"));
        var hasCertificate = (login.ClientCertificate ?? login.ClientKey) is not null;
        var hasPassword = !hasCertificate || (login.Username ?? login.Password) is not null;
        foreach (var (name, value, isNeeded) in (ReadOnlySpan<(string, string?, bool)>)
            [("username", login.Username, hasPassword), ("password", login.Password, hasPassword), ("clientCertificate", login.ClientCertificate, hasCertificate), ("clientKey", login.ClientKey, hasCertificate)])
        {
            if (isNeeded && value is null)
            {
                form.Refuse(name, $"{name} cannot be empty");
            }
        }

        if (login.Username?.Contains(':') == true)
        {
            form.Refuse("username", "A user name cannot hold a colon");
        }

        if (login is { ClientCertificate: not null, ClientKey: not null })
        {
            Check(form, "clientCertificate", usesTls, () => login.ReadIdentity());
        }

        return login;
    }

    private static string ReadSecureType(ManageForm form)
    {
        var (secureType, isDemanded, type) = (form.OneOf("secureType", RemoteCluster.Plain, "half", "full"), form.Flag("demandEncryption"), form.OneOf("encryptionType", "half", "full"));
        var older = isDemanded is null ? null : isDemanded == true ? type ?? "full" : RemoteCluster.Plain;
        if (type is not null && isDemanded != true)
        {
            form.Refuse("encryptionType", "encryptionType needs demandEncryption=1");
        }

        if (secureType is not null && older is not null && secureType != older)
        {
            form.Refuse("secureType", "secureType contradicts demandEncryption and encryptionType");
        }

        return secureType ?? older ?? RemoteCluster.Plain;
    }

    /// <summary>Gives <c>host:port</c>, and the scheme that may come before it.</summary>
    private static (string Scheme, string Hostname) ReadHostname(ManageForm form)
    {
        var (scheme, host) = form.Required("hostname").Trim().Split("://", 2) is var parts && parts.Length == 2 ? (parts[0], parts[1]) : ("http", parts[0]);

        // Under a scheme that has no usual port, a port that is given is never dropped.
        if (scheme is not ("http" or "https" or "couchbase" or "couchbases") || host.Contains('@')
            || !Uri.TryCreate($"manage://{host}", UriKind.Absolute, out var uri) || uri is not { PathAndQuery: "/" or "", Fragment: "", Port: not 0 }
            || uri.HostNameType is not (UriHostNameType.Dns or UriHostNameType.IPv4 or UriHostNameType.IPv6) || !Uri.TryCreate($"http://{uri.Host}", UriKind.Absolute, out _))
        {
            form.Refuse("hostname", "The value must be a host and the number of its manage port, such as east.example.com:8091 or [::1]:8091");
            return ("", "");
        }

        return (scheme, FormattableString.Invariant($"{uri.Host}:{(uri.Port < 0 ? UsualPort : uri.Port)}"));
    }

    private static void Check(ManageForm form, string name, bool usesTls, Action read)
    {
        if (!usesTls)
        {
            form.Refuse(name, "A certificate needs TLS, so secureType must be full");
        }

        try
        {
            read();
        }
        catch (InvalidDataException error)
        {
            form.Refuse(name, error.Message);
        }
    }
}
