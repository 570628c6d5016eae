using System.CommandLine;
using System.Text.Json.Nodes;

namespace Replication.Cli;

/// <summary>The commands for references to other clusters.</summary>
internal static class RemoteCommands
{
    private const string References = "pools/default/remoteClusters";
    private const string PasswordVariable = "REPLICATION_REMOTE_PASSWORD";

    public static Command Create(XdcrCommand xdcr)
    {
        var (name, url) = (Arguments.Path("NAME", "What the other cluster is called here."), Arguments.Path("URL", "Its manage port, such as http://west:8091, or https://west:8091 for TLS."));
        var user = Arguments.Text("--remote-user", "U", "Who links sign in as there. Default: Administrator.");
        var password = Arguments.Text("--remote-password", "P", $"That user's password. Default: the variable {PasswordVariable}.");
        var certificate = Arguments.Text("--remote-cert", "FILE", "Trust only these certificates, in PEM: the other cluster's own, or their issuers'.");
        var (clientCertificate, clientKey) = (Arguments.Text("--client-cert", "FILE", "A certificate to present there, in PEM."), Arguments.Text("--client-key", "FILE", "Its key, in PEM."));
        var rename = Arguments.Text("--rename", "NAME", "A new name for the reference.");
        Symbol[] login = [user, password, clientCertificate, clientKey];
        return XdcrCommand.Group("remote", "Add, list, edit and remove references to other clusters.", "remote list",
        [
            xdcr.Leaf("list", "List the references, and try each one out.", "remote list", [], async call => call.PrintTable(
                await call.ListAsync(References),
                ["NAME", "HOST", "TLS", "USER", "STATUS", "UUID"],
                each => [each["name"], each["hostname"], $"{each["secureType"]}" switch { "none" => "no", "full" => "yes", var other => other }, each["username"], each["connectivityStatus"], each["uuid"]],
                each => (each["connectivityErrors"] as JsonArray ?? []).Select(error => $"{error}"))),
            xdcr.Leaf("add", "Add a reference, after signing in to the other cluster.", "remote add west https://west:8091 --remote-cert ca.pem", [name, url, certificate, .. login], async call =>
                call.Print(await call.PostAsync(References, [("name", call[name]), .. Place(call), .. Login(call)]), "added")),
            xdcr.Leaf("edit", "Replace all of a reference. It must still lead to the same cluster.", "remote edit west http://west-2:8091", [name, url, rename, certificate, .. login], async call =>
                call.Print(await call.PostAsync($"{References}/{call.Segment(name)}", [("name", call[rename]), .. Place(call), .. Login(call)]), "changed")),
            xdcr.Leaf("stage", "Give credentials to switch to once the other cluster refuses the present ones.", "remote stage west --remote-password NEXT", [name, .. login], async call =>
                call.Print(await call.PostAsync($"{References}/{call.Segment(name)}", [("stage", "true"), .. Login(call)]), "staged")),
            xdcr.Leaf("remove", "Remove a reference that no link uses.", "remote remove west", [name], async call =>
                call.Print(await call.DeleteAsync($"{References}/{call.Segment(name)}"), "removed")),
        ]);

        (string, string?)[] Place(XdcrCall call) =>
            [("hostname", call[url]), ("secureType", call[url].StartsWith("https://", StringComparison.Ordinal) ? "full" : "none"), ("certificate", XdcrCommand.ReadPem(call.Parsed, certificate))];

        (string, string?)[] Login(XdcrCall call)
        {
            var secret = call[password] ?? Arguments.Variable(PasswordVariable)
                ?? (call[clientCertificate] is null ? throw new WrongCallException($"Give the other cluster's password with {password.Name}, or in the variable {PasswordVariable}.") : null);
            return
            [
                ("username", call[user] ?? (secret is null ? null : Gateway.Authentication.AdministratorName)), ("password", secret),
                ("clientCertificate", XdcrCommand.ReadPem(call.Parsed, clientCertificate)), ("clientKey", XdcrCommand.ReadPem(call.Parsed, clientKey)),
            ];
        }
    }
}
