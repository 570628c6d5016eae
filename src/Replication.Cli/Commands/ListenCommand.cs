using System.CommandLine;
using System.Net;
using Replication.Databases;
using Replication.Security;
using Replication.Service;

namespace Replication.Cli;

internal static class ListenCommand
{
    public static Command Create()
    {
        var database = Arguments.Database();
        var collections = Arguments.Text("--collections", "a.b,c.d", "The collections to serve, created if need be. Default: all that DB has.");
        var saved = Arguments.Text("--save-cert", "FILE", "Write the listener's certificate here, for peers to --pin.");
        var days = Arguments.TombstoneDays("Discard the tombstones that are older than this, at the start and daily. Default: keep all.");
        var (options, hocon) = (new ListenArguments(), Arguments.Hocon());
        var command = new Command("listen", "Serve one database to peers, under its folder's name.") { database, collections, days };
        options.AddTo(command);
        command.Add(saved);
        command.Add(hocon);
        command.SetAction(async (call, stopping) =>
        {
            var (configure, names, file) = (options.Read(call), Arguments.ReadCollections(call.GetValue(collections)), call.GetValue(saved));
            if (file is not null && (file.Length == 0 || call.GetValue(options.NoTls)))
            {
                throw new WrongCallException("--save-cert needs a file's name, and TLS.");
            }

            var settings = new DatabaseConfiguration { EncryptionKey = DatabasePasswords.Current, TombstoneLifetime = Arguments.ReadDays(call, days) };
            await using var host = ReplicationService.CreateHost(HoconFile.Read(call.GetValue(hocon)), MessageLogger.Instance);
            _ = host.StartAsync();
            var served = await host.OpenAsync(Path.GetFullPath(call.GetRequiredValue(database)), settings, stopping);
            await served.DiscardTombstonesAsync(lifetime: null, CallMode.Async(stopping));
            await using var listener = new UrlEndpointListener(
                configure(names is null ? served.GetCollections() : await Task.WhenAll(names.Select(name => served.CreateCollectionAsync(name, stopping)))));
            await listener.StartAsync(stopping);
            if (file is not null)
            {
                await SaveAsync(listener.TlsIdentity!, file, stopping);
            }

            Announce(listener);
            await Task.Delay(Timeout.Infinite, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return ExitCode.Done;
        });
        return command;
    }

    /// <summary>The file may be named by mistake for that of --tls-cert, which can hold the only copy of a key.</summary>
    private static async Task SaveAsync(TlsIdentity identity, string file, CancellationToken stopping)
    {
        var text = identity.Certificates[0].ExportCertificatePem() + "\n";
        if (new FileInfo(file) is { Exists: true, Length: > 0 } && (await File.ReadAllTextAsync(file, stopping)).Trim() is var old
            && !(old.StartsWith("-----BEGIN CERTIFICATE-----", StringComparison.Ordinal) && old.LastIndexOf("-----BEGIN", StringComparison.Ordinal) == 0))
        {
            throw new WrongCallException($"{Quoting.Quote(file)} holds something other than one certificate, and --save-cert does not overwrite it.");
        }

        await File.WriteAllTextAsync(file, text, stopping);
    }

    private static void Announce(UrlEndpointListener listener)
    {
        var configuration = listener.Configuration;
        foreach (var url in listener.Urls)
        {
            Messages.Say($"Serving {Quoting.Plain(configuration.Database.Path)} at {url.AbsoluteUri}");
        }

        if (listener.TlsIdentity is { } identity)
        {
            Messages.Say($"Its certificate has the SHA-256 {CertificateChains.Fingerprint(identity.Certificates[0])}");
        }

        if (listener.AdvertisedName is { } name)
        {
            Messages.Say($"Advertised as {Quoting.Quote(name)}");
        }

        if (configuration.Authenticator is null && !IPAddress.IsLoopback(IPAddress.Parse(configuration.NetworkInterface!)))
        {
            Messages.Say($"warning: Anyone who can reach the port can read{(configuration.ReadOnly ? "" : " and write")}. To change that, give --user or --client-roots.");
        }

        Messages.Say("Ready. Press Ctrl+C to stop.");
    }
}
