using System.CommandLine;
using Replication.Gateway;
using Replication.Listener;

namespace Replication.Cli;

/// <summary>The options that give a server its certificate.</summary>
internal sealed class TlsArguments
{
    private const string PasswordVariable = "REPLICATION_TLS_PASSWORD";

    public Option<string> Certificate { get; } = Arguments.Text("--tls-cert", "FILE", $"The certificate and its chain, as PEM or PKCS#12. A password goes in {PasswordVariable}.");

    public Option<string> Key { get; } = Arguments.Text("--tls-key", "FILE", "The private key as PEM, if the certificate's file lacks it.");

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

        try
        {
            var password = Environment.GetEnvironmentVariable(PasswordVariable) is { Length: > 0 } set ? set : null;
            var certificate = ServerCertificate.Load(path, key, password) with { RequiresTls13 = file?.TlsVersion?.Value == "tlsv1.3" };
            var own = certificate.Context.TargetCertificate;
            Warn(own.NotAfter < DateTime.Now || own.NotBefore > DateTime.Now ? $"The certificate is valid only from {own.NotBefore.ToUniversalTime():u} to {own.NotAfter.ToUniversalTime():u}." : null);
            Warn(file?.TlsVersion is { Value: "tlsv1" or "tlsv1.1" } old ? $"{old.Place}: TLS 1.2 is the oldest version that is accepted." : null);
            return certificate;
        }
        catch (InvalidDataException error)
        {
            throw Wrong(place, error.Message.Contains("password", StringComparison.Ordinal) ? $"{error.Message} The password is read from {PasswordVariable}." : error.Message);
        }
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
