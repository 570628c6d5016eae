using System.CommandLine;
using System.Security.Cryptography.X509Certificates;
using Replication.Gateway;
using Replication.Listener;
using Replication.Security;

namespace Replication.Cli;

/// <summary>The options that give a server its certificate, and how the files of any certificate option are read.</summary>
internal sealed class TlsArguments
{
    public const string PasswordVariable = "REPLICATION_TLS_PASSWORD";

    public Option<string> Certificate { get; } = Arguments.Text("--tls-cert", "FILE", $"The certificate and its chain, as PEM or PKCS#12. A password goes in {PasswordVariable}.");

    public Option<string> Key { get; } = Arguments.Text("--tls-key", "FILE", "The private key as PEM, if the certificate's file lacks it.");

    public static X509Certificate2Collection ReadCertificates(string path)
    {
        try
        {
            return CertificateFile.Open(path).ReadCertificates();
        }
        catch (InvalidDataException error)
        {
            throw new WrongCallException(error.Message);
        }
    }

    /// <param name="path">The certificate and its chain.</param>
    /// <param name="key">The key, if that file lacks it.</param>
    /// <param name="place">Where in a configuration file they were named.</param>
    public static TlsIdentity ReadIdentity(string path, string? key, string? place = null)
    {
        try
        {
            var identity = CertificateFile.ReadIdentity(path, key, Arguments.Variable(PasswordVariable));
            Warn(CertificateChains.FaultOfDates(identity.Certificates[0]) is { } fault ? $"The certificate {fault}." : null);
            return identity;
        }
        catch (InvalidDataException error)
        {
            throw Wrong(place, error.Message.Contains("password", StringComparison.Ordinal) ? $"{error.Message} The password is read from {PasswordVariable}." : error.Message);
        }
    }

    /// <summary>A certificate on the command line does not take the key of the file's certificate.</summary>
    public ServerCertificate? Read(ParseResult call, ServerFile? file = null)
    {
        var (path, key, place) = call.GetValue(Certificate) is { } given
            ? (given, call.GetValue(Key), null)
            : (file?.Certificate?.Value, call.GetValue(Key) ?? file?.Key?.Value, (file?.Certificate ?? file?.Key)?.Place);
        if (path is null)
        {
            Warn(file?.TlsVersion is { } version ? $"{version.Place}: There is no certificate, so the ports do not speak TLS." : null);
            return key is null ? null : throw Wrong(place, "A TLS key needs a certificate. Name one with --tls-cert.");
        }

        var certificate = new ServerCertificate(ReadIdentity(path, key, place)) { RequiresTls13 = file?.TlsVersion?.Value == "tlsv1.3" };
        Warn(file?.TlsVersion is { Value: "tlsv1" or "tlsv1.1" } old ? $"{old.Place}: TLS 1.2 is the oldest version that is accepted." : null);
        return certificate;
    }

    private static WrongCallException Wrong(string? place, string reason) => new(place is null ? reason : $"{place}: {reason}");

    private static void Warn(string? text)
    {
        if (text is not null)
        {
            Messages.Say($"warning: {text}");
        }
    }
}
