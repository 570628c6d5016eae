using System.CommandLine;
using Replication.Gateway;
using Replication.Xdcr;

namespace Replication.Cli;

/// <summary>The commands that call a running server's manage port, and the options that all of them take.</summary>
internal sealed class XdcrCommand
{
    private const string ServerVariable = "REPLICATION_SERVER";
    private const string PasswordVariable = "REPLICATION_PASSWORD";
    private const string AdministratorVariable = "REPLICATION_ADMIN_PASSWORD";
    private const string UsualServer = "http://127.0.0.1:8091";

    /// <summary>Flushing a large bucket is one request.</summary>
    private static readonly TimeSpan Deadline = TimeSpan.FromMinutes(30);

    private readonly Option<string> _server = Arguments.Text("--server", "URL", $"The server's manage port. Default: the variable {ServerVariable}, or {UsualServer}.");
    private readonly Option<string> _user = Arguments.Text("--user", "U", $"Who to sign in as. Default: {Authentication.AdministratorName}.");
    private readonly Option<string> _password = Arguments.Text("--password", "P", $"That user's password. Default: the variable {PasswordVariable}, or {AdministratorVariable}.");
    private readonly Option<string> _certificate = Arguments.Text("--server-cert", "FILE", "Trust only these certificates, in PEM: the server's own, or its issuers'.");
    private readonly Option<bool> _json = Arguments.Flag("--json", "Print the result as one line of JSON.");

    public static Command Create()
    {
        var xdcr = new XdcrCommand();
        return Group(
            "xdcr",
            "Manage a running server's buckets, and its links to other clusters.",
            "create shop west shop",
            [BucketCommands.Buckets(xdcr), BucketCommands.Scopes(xdcr), BucketCommands.Collections(xdcr), RemoteCommands.Create(xdcr), .. LinkCommands.Create(xdcr), .. LinkReportCommands.Create(xdcr)]);
    }

    public static Command Group(string name, string description, string example, IEnumerable<Command> commands)
    {
        var group = Described(name, description, example);
        commands.ToList().ForEach(group.Add);
        return group;
    }

    /// <summary>Reads a file of certificates or a key that an option names.</summary>
    public static string? ReadPem(ParseResult call, Option<string> option)
    {
        try
        {
            return call.GetValue(option) is { } path ? File.ReadAllText(path) : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new WrongCallException($"The file of {option.Name} cannot be read. {Quoting.Plain(error.Message)}");
        }
    }

    /// <param name="name">Its name.</param>
    /// <param name="description">What it does.</param>
    /// <param name="example">A call, from after <c>replication xdcr</c>.</param>
    /// <param name="symbols">Its own arguments and options.</param>
    /// <param name="run">Does it.</param>
    public Command Leaf(string name, string description, string example, Symbol[] symbols, Func<XdcrCall, Task> run)
    {
        var command = Described(name, description, example);
        symbols.OfType<Argument>().ToList().ForEach(command.Add);
        symbols.OfType<Option>().Concat([_server, _user, _password, _certificate, _json]).ToList().ForEach(command.Add);
        command.SetAction(async (call, stopping) =>
        {
            using var client = Connect(call);
            await run(new XdcrCall(call, client, call.GetValue(_json), stopping));
            return ExitCode.Done;
        });
        return command;
    }

    private static Command Described(string name, string description, string example) => new(name, $"{description}\nExample: replication xdcr {example}");

    private ManageClient Connect(ParseResult call)
    {
        var text = call.GetValue(_server) ?? Arguments.Variable(ServerVariable) ?? UsualServer;
        if (!Uri.TryCreate(text.Contains("://", StringComparison.Ordinal) ? text : $"http://{text}", UriKind.Absolute, out var url)
            || url is not { Scheme: "http" or "https", UserInfo: "", PathAndQuery: "/" })
        {
            throw new WrongCallException($"{_server.Name} takes the URL of a manage port, such as {UsualServer}, with no path and no credentials.");
        }

        var user = call.GetValue(_user) ?? Authentication.AdministratorName;
        var password = call.GetValue(_password) ?? Arguments.Variable(PasswordVariable) ?? (user == Authentication.AdministratorName ? Arguments.Variable(AdministratorVariable) : null)
            ?? throw new WrongCallException($"Give the password with {_password.Name}, or in the variable {PasswordVariable} or {AdministratorVariable}.");
        var certificate = ReadPem(call, _certificate);
        var login = user.Contains(':') ? throw new WrongCallException("A user name cannot hold a colon.")
            : certificate is not null && url.Scheme == "http" ? throw new WrongCallException($"{_certificate.Name} needs a URL that starts with https://.")
            : new RemoteLogin(user, password);
        try
        {
            var server = new RemoteCluster("", "", $"{url.Host}:{url.Port}", url.Scheme == "http" ? RemoteCluster.Plain : "full", login) { Certificate = certificate };
            return new ManageClient(server, Deadline) { OnWarning = warning => Messages.Say($"warning: {warning}") };
        }
        catch (InvalidDataException error)
        {
            throw new WrongCallException(error.Message);
        }
    }
}
