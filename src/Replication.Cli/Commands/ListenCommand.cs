using System.CommandLine;
using Replication.Service;

namespace Replication.Cli;

internal static class ListenCommand
{
    public static Command Create()
    {
        var database = Arguments.Database();
        var address = Arguments.Text("--address", "HOST:PORT", "Where peers connect. Port 0 takes any free one.");
        address.Required = true;
        var noTls = Arguments.Flag("--no-tls", "Serve ws:// without encryption, in place of --tls-cert.");
        var collections = Arguments.Text("--collections", "a.b,c.d", "Collections to create if the database lacks them.");
        var (tls, hocon) = (new TlsArguments(), Arguments.Hocon());
        var command = new Command("listen", "Serve one database to peers, under its folder's name. Every peer may read and write.")
        {
            database, address, tls.Certificate, tls.Key, noTls, collections, hocon,
        };
        command.SetAction((call, stopping) =>
        {
            if (call.GetValue(noTls) == (call.GetValue(tls.Certificate) is not null))
            {
                throw new WrongCallException("Give either a certificate with --tls-cert, or --no-tls to serve without encryption.");
            }

            var folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(call.GetRequiredValue(database)));
            var options = new ServiceOptions(new Dictionary<string, string> { [Path.GetFileName(folder)] = folder }, Arguments.ReadAddress(call.GetRequiredValue(address)))
            {
                Collections = Arguments.ReadCollections(call.GetValue(collections)) ?? [],
                IsPeerListener = true,
                Certificate = tls.Read(call),
                Hocon = HoconFile.Read(call.GetValue(hocon)),
            };
            return ServeCommand.RunAsync(options, stopping);
        });
        return command;
    }
}
