using System.CommandLine;
using System.Net;
using Replication.Gateway;
using Replication.Service;

namespace Replication.Cli;

internal static class ServeCommand
{
    private const string PasswordVariable = "REPLICATION_ADMIN_PASSWORD";

    public static Command Create()
    {
        var data = Arguments.Text("--data", "DIR", "The folder that holds a folder for each database. Default: data.");
        var config = Arguments.Text("--config", "FILE", "Settings in Sync Gateway's JSON format. Options override them.");
        var names = new Option<string[]>("--database") { HelpName = "NAME", Description = "A database to serve, created if need be. Repeat it for more." };
        var collections = Arguments.Text("--collections", "a.b,c.d", "Collections to create in each database of --database and --config.");
        var guest = Arguments.Flag("--guest", "Let anyone who can reach the public port read and write those databases.");
        var publicPort = Arguments.Text("--public", "HOST:PORT", "Where replicators and users connect. Default: 127.0.0.1:4984.");
        var admin = Arguments.Text("--admin", "HOST:PORT", $"The admin REST API, with the password in {PasswordVariable}. Default: 127.0.0.1:4985.");
        var manage = Arguments.Text("--manage", "HOST:PORT", "The client's data API, buckets and XDCR, with the same password. Default: 127.0.0.1:8091.");
        var (tls, nodes, hocon) = (new TlsArguments(), new ClusterArguments(), Arguments.Hocon());
        var command = new Command("serve", "Run the server.")
        {
            data, config, names, collections, guest, publicPort, admin, manage, tls.Certificate, tls.Key, nodes.Postgres, nodes.Cluster, nodes.Seeds, nodes.Kubernetes, hocon,
        };
        command.SetAction((call, stopping) =>
        {
            var (file, folder) = (ReadFile(call.GetValue(config)), call.GetValue(data) ?? "data");
            var databases = (call.GetValue(names) ?? []).Union(file?.Databases.Keys ?? []).ToDictionary(CheckName, name => Path.Combine(folder, name));
            var options = new ServiceOptions(databases, PortOf("public", call.GetValue(publicPort), file?.Public, 4984).Address)
            {
                Collections = Arguments.ReadCollections(call.GetValue(collections)) ?? [],
                DataFolder = folder,
                Cluster = nodes.ReadCluster(call),
                Postgres = nodes.ReadPostgres(call),
                Settings = file?.Databases ?? new Dictionary<string, DatabaseSettings>(),
                Gateway = file?.Options ?? new GatewayOptions(),
                AdministratorPassword = Environment.GetEnvironmentVariable(PasswordVariable) is { Length: > 0 } password ? password : null,
                MakesAdministratorPassword = true,
                Guest = call.GetValue(guest),
                OtherPorts = [PortOf("admin", call.GetValue(admin), file?.Admin, 4985), PortOf("manage", call.GetValue(manage), null, 8091)],
                Certificate = tls.Read(call, file),
                Hocon = HoconFile.Read(call.GetValue(hocon)),
            };
            foreach (var warning in WarningsOf(options, hasFolder: call.GetValue(data) is not null).Prepend(file?.Warning).OfType<string>())
            {
                Messages.Say($"warning: {warning}");
            }

            return RunAsync(options, stopping);
        });
        return command;
    }

    /// <summary>Serves until asked to stop.</summary>
    private static async Task<int> RunAsync(ServiceOptions options, CancellationToken stopping)
    {
        options = options with { DatabaseConfiguration = options.DatabaseConfiguration with { EncryptionKey = DatabasePasswords.Current } };
        await using (var service = await ReplicationService.StartAsync(options, MessageLogger.Instance, stopping))
        {
            Announce(service, options);
            await Task.Delay(Timeout.Infinite, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return ExitCode.Done;
    }

    private static void Announce(ReplicationService service, ServiceOptions options)
    {
        var (socket, web) = options.Certificate is null ? ("ws", "http") : ("wss", "https");
        var folders = options.Databases.Union(service.Registry?.All.Where(each => !options.Databases.ContainsKey(each.Name)).Select(each => KeyValuePair.Create(each.Name, each.Database.Path)) ?? []).ToList();
        foreach (var (name, folder) in folders)
        {
            Messages.Say($"Serving {Quoting.Plain(service.Registry?.Shared is { } shared ? $"{shared.Location}/{name}" : Path.GetFullPath(folder))} at {socket}://{service.PublicAddress}/{Uri.EscapeDataString(name)}");
        }

        if (folders.Count == 0)
        {
            Messages.Say($"No database is served yet at {web}://{service.PublicAddress}. Name one with --database or --config, or create one with PUT /NAME/ on the admin port.");
        }

        if (service.AdminAddress is { } admin)
        {
            Messages.Say($"Admin API at {web}://{admin}, {(options.Gateway.AdminNeedsPassword ? $"as {Authentication.AdministratorName}" : "with no password")}");
        }

        if (service.ManageAddress is { } manage)
        {
            Messages.Say($"Buckets and XDCR at {web}://{manage}, as {Authentication.AdministratorName}");
        }

        if (options.Cluster is not null)
        {
            Messages.Say($"Cluster node {service.Registry?.Jobs.NodeName}");
        }

        if (service.NewAdministratorPassword is { } password)
        {
            Messages.Say($"The administrator's password, shown only this once: {password}");
            Messages.Say($"To use another, set {PasswordVariable}.");
        }

        Messages.Say("Ready. Press Ctrl+C to stop.");
    }

    private static IEnumerable<string> WarningsOf(ServiceOptions options, bool hasFolder)
    {
        if (options.Postgres is not null && hasFolder)
        {
            yield return "All data is in PostgreSQL, so --data has no effect.";
        }

        if (options.Databases.Count == 0 && (options.Guest || options.Collections.Count > 0))
        {
            yield return "--guest and --collections apply only to the databases of --database and --config, and there are none.";
        }

        if (!options.Gateway.AdminNeedsPassword && options.OtherPorts.Any(port => port.Name == "admin" && !IPAddress.IsLoopback(port.Address.Address)))
        {
            yield return "admin_interface_authentication is false, so anyone who can reach the admin port can read, change and delete every database.";
        }

        if (!options.Gateway.AdminNeedsPassword && options.AdministratorPassword is not null)
        {
            yield return $"admin_interface_authentication is false, so {PasswordVariable} guards only the manage port.";
        }
    }

    private static ServerFile? ReadFile(string? path)
    {
        try
        {
            return path is null ? null : ServerFile.Read(path, Environment.GetEnvironmentVariable);
        }
        catch (ReplicationException error)
        {
            throw new WrongCallException(error.Message);
        }
    }

    private static ServiceOptions.Port PortOf(string name, string? given, ServerFile.Entry? configured, int usual) =>
        given is not null ? new(name, Arguments.ReadAddress(given), IsRequired: true)
        : configured is not null ? new(name, ReadAddress(configured), IsRequired: true)
        : new(name, new IPEndPoint(IPAddress.Loopback, usual), IsRequired: false);

    private static IPEndPoint ReadAddress(ServerFile.Entry entry)
    {
        try
        {
            var address = Arguments.ReadAddress(entry.Value);
            if (entry.Value.StartsWith(':'))
            {
                Messages.Say($"warning: {entry.Place}: With no host this is {address}, which other machines cannot reach. For every interface, as in Sync Gateway, write 0.0.0.0:{address.Port}.");
            }

            return address;
        }
        catch (WrongCallException error)
        {
            throw new WrongCallException($"{entry.Place}: {error.Message}");
        }
    }

    private static string CheckName(string name) => DatabaseRegistry.FaultOfName(name) is { } fault ? throw new WrongCallException(fault) : name;
}
