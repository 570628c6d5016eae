using System.CommandLine;
using System.Net;
using System.Security.Cryptography.X509Certificates;

namespace Replication.Cli;

/// <summary>The options that say how to reach a URL, whom to trust there, and who is calling.</summary>
internal sealed class ConnectionArguments
{
    private const string SessionVariable = "REPLICATION_SESSION";
    private const string TokenVariable = "REPLICATION_TOKEN";
    private const string ProxyPasswordVariable = "REPLICATION_PROXY_PASSWORD";

    private readonly PasswordArguments _login = new("The user name for the target.");
    private readonly Option<string> _session = Arguments.Text("--session", "ID", $"A gateway's session, in place of --user. Default: the variable {SessionVariable}.");
    private readonly Option<string> _token = Arguments.Text("--token", "T", $"A bearer token, in place of --user. Default: the variable {TokenVariable}.");
    private readonly Option<string> _certificate = Arguments.Text("--client-cert", "FILE", $"A client certificate, as PEM or PKCS#12. A password goes in {TlsArguments.PasswordVariable}.");
    private readonly Option<string> _key = Arguments.Text("--client-key", "FILE", "Its private key as PEM, if the certificate's file lacks it.");
    private readonly Option<string> _pin = Arguments.Text("--pin", "FILE", "Trust only this certificate, as PEM or DER: the server's own, or an issuer of it.");
    private readonly Option<bool> _selfSigned = Arguments.Flag("--self-signed", "Accept any self-signed certificate, and no other. Nothing proves who the server is.");
    private readonly Option<string[]> _headers = new("--header") { HelpName = "NAME: VALUE", Description = "A header to send. Repeat it for more." };
    private readonly Option<string[]> _cookies = new("--cookie") { HelpName = "NAME=VALUE", Description = "A cookie to send. Repeat it for more." };
    private readonly Option<bool> _parentCookies = Arguments.Flag("--parent-domain-cookies", "Let the server set cookies for a parent of its domain.");
    private readonly Option<string> _interface = Arguments.Text("--interface", "NAME", "The network interface to connect from, by name or IP address.");
    private readonly Option<string> _proxy = Arguments.Text("--proxy", "URL", "An HTTP proxy, such as http://proxy:3128, or 'none'. Default: the system's.");
    private readonly PasswordArguments _proxyLogin = new("The user name for the proxy.", "proxy-", ProxyPasswordVariable);

    private Option[] All =>
    [
        _login.User, _login.Password, _session, _token, _certificate, _key, _pin, _selfSigned,
        _headers, _cookies, _parentCookies, _interface, _proxy, _proxyLogin.User, _proxyLogin.Password,
    ];

    public void AddTo(Command command) => Array.ForEach(All, command.Options.Add);

    /// <summary>A configuration for the URL with these options and no others; null, as the URL is, for a folder.</summary>
    public ReplicatorConfiguration? Read(ParseResult call, UrlEndpoint? url)
    {
        if (url is null)
        {
            return Array.Find(All, option => call.GetResult(option) is { Implicit: false }) is { } given
                ? throw new WrongCallException($"A folder takes no {given.Name}. That is for a ws:// or wss:// URL.")
                : null;
        }

        try
        {
            var configuration = new ReplicatorConfiguration(url)
            {
                Authenticator = ReadCredentials(call),
                PinnedServerCertificate = ReadPin(call),
                AcceptOnlySelfSignedServerCertificate = call.GetValue(_selfSigned),
                Headers = Arguments.ReadPairs(call, _headers, ':'),
                Cookies = Arguments.ReadPairs(call, _cookies, '='),
                AcceptParentDomainCookies = call.GetValue(_parentCookies),
                NetworkInterface = call.GetValue(_interface),
                Proxy = ReadProxy(call.GetValue(_proxy)),
                ProxyAuthenticator = _proxyLogin.Read(call) is var (user, password) ? new ProxyAuthenticator(user, password) : null,
            };
            return configuration.ConnectionFault is { } fault ? throw new WrongCallException(fault) : configuration;
        }
        catch (ArgumentException error)
        {
            throw new WrongCallException(error.Message);
        }
    }

    private static WebProxy? ReadProxy(string? text) => text switch
    {
        null => null,
        "none" => new WebProxy(),
        _ => Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "http" or "https", UserInfo: "", PathAndQuery: "/" }
            ? new WebProxy(url)
            : throw new WrongCallException("--proxy takes 'none', or a URL such as http://proxy:3128. A user name goes in --proxy-user."),
    };

    private X509Certificate2? ReadPin(ParseResult call) => call.GetValue(_pin) switch
    {
        null => null,
        _ when call.GetValue(_selfSigned) => throw new WrongCallException("Give either --pin or --self-signed."),
        var path => TlsArguments.ReadCertificates(path) is [var only]
            ? only
            : throw new WrongCallException($"The TLS file {Quoting.Quote(path)} holds several certificates, and --pin takes one."),
    };

    /// <summary>The variables count only when no option names any credentials.</summary>
    private Authenticator? ReadCredentials(ParseResult call)
    {
        var (session, token, certificate) = (call.GetValue(_session), call.GetValue(_token), call.GetValue(_certificate));
        if (certificate is null && call.GetValue(_key) is not null)
        {
            throw new WrongCallException("--client-key needs --client-cert.");
        }

        return ((string?[])[call.GetValue(_login.User) ?? call.GetValue(_login.Password), session, token, certificate]).Count(given => given is not null) switch
        {
            > 1 => throw new WrongCallException("Give either --session, --token, --client-cert, or --user and --password."),
            0 when Arguments.Variable(SessionVariable) is not null && Arguments.Variable(TokenVariable) is not null =>
                throw new WrongCallException($"Both {SessionVariable} and {TokenVariable} are set. Unset one."),
            0 => Arguments.Variable(SessionVariable) is { } id ? new SessionAuthenticator(id) : Arguments.Variable(TokenVariable) is { } set ? new BearerAuthenticator(set) : null,
            _ when session is not null => new SessionAuthenticator(session),
            _ when token is not null => new BearerAuthenticator(token),
            _ when certificate is not null => new ClientCertificateAuthenticator(TlsArguments.ReadIdentity(certificate, call.GetValue(_key))),
            _ => _login.Read(call) is var (user, password) ? new BasicAuthenticator(user, password) : null,
        };
    }
}
