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
        var noTls = Arguments.Flag("--no-tls", "Serve ws:// without encryption. Required, as there is no other way to listen.");
        var collections = Arguments.Text("--collections", "a.b,c.d", "Collections to create if the database lacks them.");
        var hocon = Arguments.Hocon();
        var command = new Command("listen", "Serve one database to peers, under its folder's name. Every peer may read and write.") { database, address, noTls, collections, hocon };
        command.SetAction((call, stopping) =>
        {
            if (!call.GetValue(noTls))
            {
                throw new WrongCallException("This release cannot listen with TLS. Add --no-tls to serve without encryption.");
            }

            var folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(call.GetRequiredValue(database)));
            var options = new ServiceOptions(new Dictionary<string, string> { [Path.GetFileName(folder)] = folder }, Arguments.ReadAddress(call.GetRequiredValue(address)))
            {
                Collections = Arguments.ReadCollections(call.GetValue(collections)) ?? [],
                IsPeerListener = true,
                Hocon = HoconFile.Read(call.GetValue(hocon)),
            };
            return ServeCommand.RunAsync(options, stopping);
        });
        return command;
    }
}
