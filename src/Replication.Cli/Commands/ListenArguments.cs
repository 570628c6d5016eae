using System.CommandLine;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using Replication.Listener;

namespace Replication.Cli;

/// <summary>The options that say where a listener is, and whom it lets do what.</summary>
internal sealed class ListenArguments
{
    private readonly Option<string> _address = Arguments.Text("--address", "HOST:PORT", "Where peers connect. Port 0 takes any free one.");
    private readonly Option<bool> _readOnly = Arguments.Flag("--read-only", "Let peers pull, and refuse every push.");
    private readonly Option<bool> _noDeltas = Arguments.NoDeltas();
    private readonly TlsArguments _tls = new();
    private readonly PasswordArguments _login = new("Let in only peers that give this user name and its password.");
    private readonly Option<string> _roots = Arguments.Text("--client-roots", "FILE", "Let in only peers whose certificate is one of these, or is issued by one.");
    private readonly Option<bool> _advertise = Arguments.Flag("--advertise", "Announce the listener on the local network, for 'replication peers'.");
    private readonly Option<string> _name = Arguments.Text("--name", "NAME", "The name to advertise. Default: the database's and the machine's.");
    private readonly Option<string> _type = Arguments.Text("--service-type", "TYPE", $"The type of service to advertise. Default: {ServiceTypes.Default}.");
    private readonly Option<string[]> _properties = new("--property") { HelpName = "KEY=VALUE", Description = "More to advertise. Repeat it for more." };

    public ListenArguments() => _address.Required = true;

    public Option<bool> NoTls { get; } = Arguments.Flag("--no-tls", "Serve ws:// without encryption. Default: TLS, with --tls-cert or a certificate that is made once and kept in DB.");

    public void AddTo(Command command) =>
        Array.ForEach<Option>([_address, _readOnly, _noDeltas, NoTls, _tls.Certificate, _tls.Key, _login.User, _login.Password, _roots, _advertise, _name, _type, _properties], command.Options.Add);

    /// <summary>Finds every wrong call now, before a database is created. The result makes the configuration once there are collections.</summary>
    public Func<IReadOnlyList<Collection>, UrlEndpointListenerConfiguration> Read(ParseResult call)
    {
        var address = Arguments.ReadAddress(call.GetRequiredValue(_address));
        if (call.GetValue(NoTls) && Array.Find([_tls.Certificate, _tls.Key, _roots], option => call.GetValue(option) is not null) is { } needsTls)
        {
            throw new WrongCallException($"Give either {needsTls.Name} or --no-tls.");
        }

        var (identity, authenticator, advertisement) = (_tls.Read(call)?.Identity, ReadAuthenticator(call), ReadAdvertisement(call, address.Address));
        return collections => new(collections)
        {
            NetworkInterface = address.Address.ToString(),
            Port = address.Port,
            DisableTls = call.GetValue(NoTls),
            TlsIdentity = identity,
            Authenticator = authenticator,
            ReadOnly = call.GetValue(_readOnly),
            EnableDeltaSync = !call.GetValue(_noDeltas),
            Advertisement = advertisement,
        };
    }

    private static byte[] HashOf(string user, string password) => SHA256.HashData(Encoding.UTF8.GetBytes($"{user}:{password}"));

    private ListenerAuthenticator? ReadAuthenticator(ParseResult call) => (_login.Read(call), call.GetValue(_roots)) switch
    {
        (null, null) => null,
        (null, var roots) => new ListenerCertificateAuthenticator(TlsArguments.ReadCertificates(roots)),
        (_, not null) => throw new WrongCallException("Give either --client-roots, or --user and --password."),
        ({ Password: "" }, _) => throw new WrongCallException("The password is empty."),
        ({ } right, _) => new ListenerPasswordAuthenticator((user, password) => CryptographicOperations.FixedTimeEquals(HashOf(user, password), HashOf(right.User, right.Password))),
    };

    private PeerAdvertisement? ReadAdvertisement(ParseResult call, IPAddress host)
    {
        if (!call.GetValue(_advertise))
        {
            return Array.Find<Option>([_name, _type, _properties], option => call.GetResult(option) is { Implicit: false }) is { } given
                ? throw new WrongCallException($"{given.Name} needs --advertise.")
                : null;
        }

        try
        {
            var advertisement = new PeerAdvertisement
            {
                Name = call.GetValue(_name),
                ServiceType = call.GetValue(_type) ?? ServiceTypes.Default,
                Properties = Arguments.ReadPairs(call, _properties, '='),
            };
            return IPAddress.IsLoopback(host) ? throw new WrongCallException("--advertise needs an --address that other machines can reach, such as 0.0.0.0:0.") : advertisement;
        }
        catch (ArgumentException error)
        {
            throw new WrongCallException(error.Message);
        }
    }
}
