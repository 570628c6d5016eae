using System.CommandLine;
using Replication.Protocol;

namespace Replication.Cli;

internal static class VerifyCommand
{
    public static Command Create()
    {
        var folder = Arguments.Database();
        var target = Arguments.Path("TARGET", "Another database's folder, or a ws:// or wss:// URL.");
        var collections = Arguments.Text("--collections", "a.b,c.d", "The collections. Default: all of DB's, and with a folder as the target all of its too.");
        var channels = Arguments.Text("--channels", "x,y", "The gateway's channels to compare. Default: all that the user can read.");
        var connection = new ConnectionArguments();
        var json = Arguments.Flag("--json", "Print each difference, and then the result, as a line of JSON.");
        var command = new Command("verify", "Name the documents on which two replicas differ.") { folder, target, collections, channels, json };
        connection.AddTo(command);
        command.SetAction(async (call, stopping) =>
        {
            var (here, there, asJson) = (call.GetRequiredValue(folder), call.GetRequiredValue(target), call.GetValue(json));
            var url = SyncCommand.ReadUrl(there);
            var (remote, names) = (connection.Read(call, url), Arguments.ReadCollections(call.GetValue(collections)));
            var filter = SyncCommand.ReadChannels(call.GetValue(channels), url, isPushOnly: false);
            if (url is null && FullPath(here) == FullPath(there))
            {
                throw new WrongCallException("DB and TARGET are the same database.");
            }

            await using var host = CommandHost.Create(willWrite: url is null);
            var database = await host.OpenAsync(here, create: false, stopping);
            var other = url is null ? await host.OpenAsync(there, create: false, DatabasePasswords.Target, stopping) : null;
            await using var replicator = database.CreateReplicator((remote ?? new(new DatabaseEndpoint(other!))) with { Channels = filter });
            Action<ReplicaDifference> print = asJson ? PrintJson : PrintText;
            var result = await (names is null
                ? replicator.VerifyAsync(print, stopping)
                : replicator.VerifyAsync(names.ConvertAll(name => LinkOf(database, name, filter)), print, stopping));
            PrintResult(result, asJson);
            return result.Agree ? ExitCode.Done : ExitCode.Unfinished;
        });
        return command;
    }

    private static string FullPath(string folder) => Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));

    private static ReplicationPlan.Link LinkOf(Database database, CollectionName name, string[]? channels) =>
        new(database.GetCollection(name)?.Number ?? 0, name, "", Reset: false) { Channels = channels is null ? null : string.Join(',', channels) };

    private static string WordsFor(DifferenceKind kind) => kind switch
    {
        DifferenceKind.OnlyHere => "only here",
        DifferenceKind.OnlyThere => "only there",
        DifferenceKind.DeletedHere => "deleted here",
        DifferenceKind.DeletedThere => "deleted there",
        _ => "other revision",
    };

    private static void PrintText(ReplicaDifference difference) => Console.WriteLine(string.Join(
        '\t', WordsFor(difference.Kind), difference.Collection, Quoting.Plain(difference.DocumentId), difference.LocalRevisionId ?? "-", Quoting.Plain(difference.RemoteRevisionId ?? "-")));

    private static void PrintJson(ReplicaDifference difference) => JsonLine.Print(writer =>
    {
        writer.WriteString("difference", WordsFor(difference.Kind).Replace(' ', '_'));
        writer.WriteString("collection", difference.Collection);
        writer.WriteString("id", difference.DocumentId);
        writer.WriteString("local_rev", difference.LocalRevisionId);
        writer.WriteString("remote_rev", difference.RemoteRevisionId);
    });

    private static void PrintResult(VerificationResult result, bool asJson)
    {
        if (asJson)
        {
            JsonLine.Print(writer =>
            {
                writer.WriteBoolean("agree", result.Agree);
                writer.WriteNumber("matching", result.MatchCount);
                writer.WriteNumber("hidden", result.HiddenCount);
                writer.WriteNumber("differing", result.DifferenceCount);
            });
            return;
        }

        var alike = $"{Messages.Count(result.MatchCount, "document")} alike{(result.HiddenCount > 0 ? FormattableString.Invariant($" ({result.HiddenCount:N0} outside the channels)") : "")}";
        Console.WriteLine(result.Agree ? $"ok: {alike}" : $"{Messages.Count(result.DifferenceCount, "difference")}, {alike}");
    }
}
