using System.CommandLine;
using System.Net;
using Replication.Gateway;
using Replication.Service;

namespace Replication.Cli;

internal static class ServeCommand
{
    public static Command Create()
    {
        var data = Arguments.Text("--data", "DIR", "The folder that holds a folder for each database. Default: data.");
        var names = new Option<string[]>("--database") { HelpName = "NAME", Description = "A database to serve, created if need be. Repeat it for more." };
        var collections = Arguments.Text("--collections", "a.b,c.d", "Collections to create in each of those databases.");
        var guest = Arguments.Flag("--guest", "Let anyone who can reach the public port read and write those databases.");
        var publicPort = Arguments.Text("--public", "HOST:PORT", "Where replicators connect. Default: 127.0.0.1:4984.");
        var admin = Arguments.Text("--admin", "HOST:PORT", "The admin port, which serves /_ping. Default: 127.0.0.1:4985.");
        var manage = Arguments.Text("--manage", "HOST:PORT", "The manage port, which serves /_ping. Default: 127.0.0.1:8091.");
        var hocon = Arguments.Hocon();
        var command = new Command("serve", "Run the server.") { data, names, collections, guest, publicPort, admin, manage, hocon };
        command.SetAction((call, stopping) =>
        {
            var databases = (call.GetValue(names) ?? []).Distinct().ToDictionary(CheckName, name => Path.Combine(call.GetValue(data) ?? "data", name));
            var options = new ServiceOptions(databases, Arguments.ReadAddress(call.GetValue(publicPort) ?? ":4984"))
            {
                Collections = Arguments.ReadCollections(call.GetValue(collections)) ?? [],
                DataFolder = call.GetValue(data) ?? "data",
                AdministratorPassword = Environment.GetEnvironmentVariable("REPLICATION_ADMIN_PASSWORD"),
                Guest = call.GetValue(guest),
                OtherPorts = [PortOf("admin", call.GetValue(admin), 4985), PortOf("manage", call.GetValue(manage), 8091)],
                Hocon = HoconFile.Read(call.GetValue(hocon)),
            };
            if (databases.Count == 0 || !options.Guest)
            {
                Messages.Say(databases.Count == 0 ? "warning: No database is served. Name one with --database." : "warning: Without --guest, every replicator is refused.");
            }

            return RunAsync(options, stopping);
        });
        return command;
    }

    /// <summary>Serves until asked to stop.</summary>
    public static async Task<int> RunAsync(ServiceOptions options, CancellationToken stopping)
    {
        await using (var service = await ReplicationService.StartAsync(options, MessageLogger.Instance, stopping))
        {
            foreach (var (name, folder) in options.Databases)
            {
                Messages.Say($"Serving {Quoting.Plain(Path.GetFullPath(folder))} at ws://{service.PublicAddress}/{Uri.EscapeDataString(name)}");
            }

            Messages.Say("Ready. Press Ctrl+C to stop.");
            await Task.Delay(Timeout.Infinite, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return ExitCode.Done;
    }

    private static ServiceOptions.Port PortOf(string name, string? given, int usual) =>
        new(name, given is null ? new IPEndPoint(IPAddress.Loopback, usual) : Arguments.ReadAddress(given), IsRequired: given is not null);

    private static string CheckName(string name) => DatabaseRegistry.FaultOfName(name) is { } fault ? throw new WrongCallException(fault) : name;
}
