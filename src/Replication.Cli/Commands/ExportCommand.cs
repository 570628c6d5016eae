using System.Buffers;
using System.CommandLine;
using System.Text.Json;

namespace Replication.Cli;

internal static class ExportCommand
{
    private const int WriteBytes = 64 * 1024;

    public static Command Create()
    {
        var folder = Arguments.Database(mayBeShared: true);
        var command = new Command("export", "Print the live documents as JSON lines, sorted by collection and id.") { folder };
        command.SetAction(async (call, stopping) =>
        {
            await using var host = CommandHost.Create(willWrite: false);
            var database = await host.OpenAsync(call.GetRequiredValue(folder), create: false, stopping);
            await using var output = Console.OpenStandardOutput();
            return await ProgressBar.RunAsync(bar => Task.FromResult(Export(database, output, bar, stopping)), isWanted: Console.IsOutputRedirected);
        });
        return command;
    }

    private static int Export(Database database, Stream output, ProgressBar bar, CancellationToken stopping)
    {
        using var view = database.Read();
        var collections = view.Collections();
        var (done, total, withBlobs) = (0L, collections.Sum(collection => collection.Count), 0L);
        bar.Read = () => (done, total, $"exported {Messages.Count(done, "document")}");
        var lines = new ArrayBufferWriter<byte>(2 * WriteBytes);
        var withExtras = 0L;
        using var writer = new Utf8JsonWriter(lines, JsonText.WriterOptions);
        foreach (var collection in collections)
        {
            var name = collection.Name == CollectionName.Default ? null : collection.Name.ToString();
            foreach (var document in view.DocumentsById(collection.Number).Where(document => !document.IsGone))
            {
                withExtras += document is { Binary: null, Xattrs.IsEmpty: true } ? 0 : 1;
                if (document.Binary is not null)
                {
                    continue;
                }

                WriteLine(lines, writer, name, document);
                (done, withBlobs) = (done + 1, withBlobs + Math.Min(document.Tree.Body.Blobs.Length, 1));
                if (lines.WrittenCount >= WriteBytes)
                {
                    stopping.ThrowIfCancellationRequested();
                    output.Write(lines.WrittenSpan);
                    lines.ResetWrittenCount();
                }
            }
        }

        output.Write(lines.WrittenSpan);
        if (withBlobs > 0)
        {
            Messages.Say($"note: The export names the blobs of {Messages.Count(withBlobs, "document")}, without their content. To copy blobs too, use sync.");
        }

        if (withExtras > 0)
        {
            Messages.Say($"note: The export leaves out the binary content or the extended attributes of {Messages.Count(withExtras, "document")}. To copy those too, use backup or an XDCR link.");
        }

        return ExitCode.Done;
    }

    /// <summary>The metadata, and then the body's own bytes.</summary>
    private static void WriteLine(ArrayBufferWriter<byte> lines, Utf8JsonWriter writer, string? collection, DocumentRecord document)
    {
        writer.Reset();
        writer.WriteStartObject();
        writer.WriteString("_id", document.Id);
        writer.WriteString("_rev", document.Tree.Current.Text);
        if (collection is not null)
        {
            writer.WriteString("_collection", collection);
        }

        writer.Flush();
        var members = document.Tree.Body.Json.Span[1..];
        lines.Write(members.Length > 1 ? ","u8 : []);
        lines.Write(members);
        lines.Write("\n"u8);
    }
}
