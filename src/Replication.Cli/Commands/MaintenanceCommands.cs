using System.CommandLine;
using Replication.Databases;

namespace Replication.Cli;

/// <summary>The commands that copy or rewrite a database as a whole.</summary>
internal static class MaintenanceCommands
{
    public static Command Backup()
    {
        var (folder, target) = (Arguments.Database(), Arguments.Path("TO", "The backup's folder, which must not exist."));
        var command = new Command("backup", "Write a verified, compact copy of a database, under the same password.") { folder, target };
        command.SetAction((call, stopping) => Arguments.UrlLike().IsMatch(call.GetRequiredValue(target))
            ? throw new WrongCallException("TO must be a folder, not a URL. To copy documents to a server, use sync.")
            : RunAsync(call.GetRequiredValue(folder), "backing up", database => BackUpAsync(database, call.GetRequiredValue(target), stopping), stopping));
        return command;
    }

    public static Command Compact()
    {
        var folder = Arguments.Database();
        var days = Arguments.TombstoneDays("Discard the tombstones that are older than this, unless a remote has yet to be sent them. Default: keep all.");
        var command = new Command("compact", "Give back the space of old and purged content, and of unused blobs.") { folder, days };
        command.SetAction((call, stopping) =>
        {
            var lifetime = Arguments.ReadDays(call, days);
            return RunAsync(call.GetRequiredValue(folder), "compacting", database => CompactAsync(database, lifetime, stopping), stopping);
        });
        return command;
    }

    public static Command Rekey()
    {
        var (folder, decrypt) = (Arguments.Database(), Arguments.Flag("--decrypt", "Leave the database without a password."));
        var command = new Command("rekey", $"Encrypt a database under the password in {DatabasePasswords.NewVariable}, or decrypt it.") { folder, decrypt };
        command.SetAction((call, stopping) => DatabasePasswords.New is var key && key is null == call.GetValue(decrypt)
            ? RunAsync(call.GetRequiredValue(folder), key is null ? "decrypting" : "encrypting", database => RekeyAsync(database, key, stopping), stopping)
            : throw new WrongCallException($"Give either the new password in {DatabasePasswords.NewVariable}, or --decrypt."));
        return command;
    }

    private static async Task<string> BackUpAsync(Database database, string target, CancellationToken stopping)
    {
        await database.BackupAsync(target, stopping);
        return $"backed up to {Quoting.Plain(target)}";
    }

    private static async Task<string> CompactAsync(Database database, TimeSpan? lifetime, CancellationToken stopping)
    {
        var before = database.GetStorageEstimate().DiskBytes;
        var tombstones = lifetime is null ? "" : $" and {Messages.Count(await database.DiscardTombstonesAsync(lifetime, CallMode.Async(stopping)), "tombstone")}";
        var blobs = await database.CompactAsync(CallMode.Async(stopping));
        return $"compacted from {Messages.Count(before, "byte")} to {Messages.Count(database.GetStorageEstimate().DiskBytes, "byte")}, and removed {Messages.Count(blobs, "blob")}{tombstones}";
    }

    private static async Task<string> RekeyAsync(Database database, EncryptionKey? key, CancellationToken stopping)
    {
        await database.ChangeEncryptionKeyAsync(key, stopping);
        return key is null ? "not encrypted" : "encrypted under the new password";
    }

    private static async Task<int> RunAsync(string folder, string doing, Func<Database, Task<string>> work, CancellationToken stopping)
    {
        await using var host = CommandHost.Create(willWrite: false);
        var database = await host.OpenAsync(folder, create: false, stopping);
        Console.WriteLine(await ProgressBar.RunAsync(bar =>
        {
            bar.Read = () => (0, 0, doing);
            return work(database);
        }));
        return ExitCode.Done;
    }
}
