using System.CommandLine;
using Replication.Service;

namespace Replication.Cli;

internal static class MigrateCommand
{
    public static Command Create()
    {
        var data = Arguments.Text("--data", "DIR", "The stopped server's data folder, which is left as it is. Default: data.");
        var postgres = Arguments.Text("--postgres", "CONNECTION", $"Where to. Default: {PostgresConnection.Variable}, which keeps a password out of the process list.");
        var names = new Option<string[]>("--database") { HelpName = "NAME", Description = "A database to move. Repeat it for more. Default: all in the folder." };
        var command = new Command("migrate", "Move a server's databases and settings into PostgreSQL, and verify the copy.") { data, postgres, names };
        command.SetAction(async (call, stopping) =>
        {
            using var server = PostgresConnection.Open(call.GetValue(postgres), $"Say where to with --postgres, or in {PostgresConnection.Variable}.");
            var (key, step) = (DatabasePasswords.Current, "opening");
            var migration = new Migration(call.GetValue(data) ?? "data", server, key) { Names = call.GetValue(names) is { Length: > 0 } given ? given : null, OnStep = next => step = next };
            var moved = await ProgressBar.RunAsync(bar =>
            {
                bar.Read = () => (0, 0, step);
                return Task.Run(() => migration.Run(stopping), stopping);
            });
            Report(moved, server.Location);
            return ExitCode.Done;
        });
        return command;
    }

    private static void Report(List<MovedDatabase> moved, string location)
    {
        foreach (var database in moved)
        {
            Console.WriteLine(database.WasThere
                ? $"{database.Name}: moved already"
                : FormattableString.Invariant(
                    $"{database.Name}: moved and verified {Messages.Count(database.Documents, "document")} and {Messages.Count(database.Blobs, "blob")}, through sequence {database.LastSequence}"));
        }

        if (moved.Exists(database => database.WasEncrypted))
        {
            Messages.Say($"warning: PostgreSQL holds the data decrypted. Protect its disk and its backups, and start the nodes without {DatabasePasswords.Variable}.");
        }

        Messages.Say($"These databases are now in {Quoting.Plain(location)}. Start the nodes with --postgres, and do not serve the folder again.");
    }
}
