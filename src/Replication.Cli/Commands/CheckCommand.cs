using System.CommandLine;
using Replication.Rows;

namespace Replication.Cli;

internal static class CheckCommand
{
    public static Command Create()
    {
        var folder = Arguments.Database(mayBeShared: true);
        var command = new Command("check", "Read a whole database back, and tell whether it is intact.") { folder };
        command.SetAction(async (call, stopping) =>
        {
            await using var host = CommandHost.Create(willWrite: false);
            var database = await host.OpenAsync(call.GetRequiredValue(folder), create: false, stopping);
            var check = await ProgressBar.RunAsync(bar =>
            {
                var (done, total) = (0L, 0L);
                bar.Read = () => (done, total, total == 0 ? "checking pages" : $"checked {Messages.Count(done, "document")}");
                return Task.FromResult(DatabaseCheck.Run(database.Engine.Store, database.Engine.Blobs, (count, all) => (done, total) = (count, all), stopping));
            });

            foreach (var fault in check.Faults)
            {
                Messages.Error(fault);
            }

            var deferred = check.DeferredBlobs > 0 ? $", and {Messages.Count(check.DeferredBlobs, "blob")} yet to be fetched" : "";
            Console.WriteLine(check.Faults.Count == 0
                ? $"ok: {Messages.Count(check.Documents, "document")}, {Messages.Count(check.Tombstones, "tombstone")}, {Messages.Count(check.Blobs, "blob")}{deferred}"
                : $"damaged: restore the {(database.Engine.Shared is null ? "folder" : "database")} from a copy, or sync a new one from a replica");
            return check.Faults.Count == 0 ? ExitCode.Done : ExitCode.Unfinished;
        });
        return command;
    }
}
