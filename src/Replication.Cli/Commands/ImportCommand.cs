using System.CommandLine;

namespace Replication.Cli;

internal static class ImportCommand
{
    public static Command Create()
    {
        var folder = Arguments.Database(mayBeShared: true);
        var file = Arguments.Path("FILE", "JSON lines or a JSON array, or - for standard input. Each object has _id, and may have _collection and _deleted.");
        var command = new Command("import", "Create, replace or delete documents from a file.") { folder, file };
        command.SetAction(async (call, stopping) =>
        {
            await using var input = Arguments.OpenInput(call.GetRequiredValue(file));
            await using var host = CommandHost.Create(willWrite: true);
            var source = await Utf8Source.OpenAsync(input, stopping);
            var database = await host.OpenAsync(call.GetRequiredValue(folder), create: true, stopping);
            if (database.Engine.Shared is not null)
            {
                // A folder's server routes such documents at its next start, but nodes may be serving this one now.
                database.RefuseOnGateways("an import");
            }

            var importer = new Importer(database, Messages.Error);
            try
            {
                await ProgressBar.RunAsync(async bar =>
                {
                    var length = input.CanSeek ? input.Length : 0;
                    bar.Read = () => (source.BytesRead, length, $"imported {Messages.Count(importer.Saved, "document")}");
                    await importer.RunAsync(source, stopping);
                    return true;
                });
            }
            finally
            {
                var deleted = importer.Deleted > 0 ? FormattableString.Invariant($", deleted {importer.Deleted:N0}") : "";
                var failed = importer.Failed > 0 ? FormattableString.Invariant($", failed {importer.Failed:N0}") : "";
                Console.WriteLine($"imported {Messages.Count(importer.Saved, "document")}{deleted}{failed}");
            }

            if (source.BytesRead == 0)
            {
                Messages.Say("warning: The input is empty.");
            }

            return importer.Failed == 0 ? ExitCode.Done : ExitCode.Unfinished;
        });
        return command;
    }
}
