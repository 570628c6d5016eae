using System.CommandLine;

namespace Replication.Cli;

internal static class SyncCommand
{
    public static Command Create()
    {
        var folder = Arguments.Database();
        var target = Arguments.Path("TARGET", "Another database's folder, or a ws:// or wss:// URL.");
        var push = Arguments.Flag("--push", "Send local changes. With neither --push nor --pull, both are done.");
        var pull = Arguments.Flag("--pull", "Take the target's changes.");
        var continuous = Arguments.Flag("--continuous", "Go on until stopped, reconnecting as needed.");
        var collections = Arguments.Text("--collections", "a.b,c.d", "The collections. Default: all of DB's, and with a folder as the target all of its too.");
        var channels = Arguments.Text("--channels", "x,y", "The gateway's channels to pull. Default: all that the user can read.");
        var keep = Arguments.Flag("--no-auto-purge", "Keep the documents that the user can no longer read.");
        var reset = Arguments.Flag("--reset", "Disregard the checkpoints, and compare every document.");
        var conflicts = Arguments.Text("--conflicts", "default|local|remote|merge", "Which side wins a document that both changed, or merge to keep the changed fields of both.");
        var retry = Arguments.Flag("--retry-rejected", "Also ask again for the revisions that earlier runs could not pull.");
        var pending = Arguments.Flag("--pending", "Only list the documents that are still to be pushed. It connects to nothing.");
        var events = Arguments.Flag("--events", "Print each change of activity, and what becomes of each revision, as a line of JSON.");
        var (selection, transfer, retries, connection) = (new SyncSelection.Options(), new TransferArguments(), new RetryArguments(), new ConnectionArguments());
        var json = Arguments.Flag("--json", "Print the result as a line of JSON.");
        var command = new Command("sync", "Replicate with another database.")
        {
            folder, target, push, pull, continuous, collections, channels, keep, conflicts, reset, retry, pending, events, json,
        };
        selection.AddTo(command);
        retries.AddTo(command);
        transfer.AddTo(command);
        connection.AddTo(command);
        command.SetAction(async (call, stopping) =>
        {
            var url = ReadUrl(call.GetRequiredValue(target));
            var job = new SyncJob(call.GetRequiredValue(folder), url is null ? call.GetRequiredValue(target) : null, connection.Read(call, url))
            {
                Type = (call.GetValue(push), call.GetValue(pull)) switch
                {
                    (true, false) => ReplicatorType.Push,
                    (false, true) => ReplicatorType.Pull,
                    _ => ReplicatorType.PushAndPull,
                },
                Continuous = call.GetValue(continuous),
                Collections = Arguments.ReadCollections(call.GetValue(collections)),
                Channels = ReadChannels(call.GetValue(channels), url, isPushOnly: call.GetValue(push) && !call.GetValue(pull)),
                AutoPurge = !call.GetValue(keep),
                Resolver = ReadResolver(call.GetValue(conflicts), isPushOnly: call.GetValue(push) && !call.GetValue(pull)),
                Reset = call.GetValue(reset),
                RetriesRejected = call.GetValue(retry),
                PrintsEvents = call.GetValue(events),
                WithRetries = retries.Read(call, url),
            };
            RefuseIdleOptions(job);
            job = transfer.Apply(call, job with { Selection = selection.Read(call, job) });
            if (call.GetValue(pending))
            {
                await job.ListPendingAsync(call.GetValue(json), stopping);
                return ExitCode.Done;
            }

            var report = await job.RunAsync(stopping);
            report.Print(call.GetValue(json));
            return report.IsDone ? ExitCode.Done : ExitCode.Unfinished;
        });
        return command;
    }

    /// <summary>Null for a folder. What only looks like a URL is refused, rather than made into a folder.</summary>
    public static UrlEndpoint? ReadUrl(string target)
    {
        try
        {
            return Arguments.UrlLike().IsMatch(target) ? new UrlEndpoint(new Uri(target, UriKind.RelativeOrAbsolute)) : null;
        }
        catch (Exception error) when (error is ArgumentException or UriFormatException)
        {
            throw new WrongCallException(error is UriFormatException ? $"The target is not a valid URL. {error.Message}" : error.Message);
        }
    }

    private static void RefuseIdleOptions(SyncJob job)
    {
        var fault = job switch
        {
            { AutoPurge: false, Remote: null } => "A folder has no access rules. --no-auto-purge needs a gateway's URL.",
            { AutoPurge: false, Type: ReplicatorType.Push } => "Only a pull purges. Add --pull, or leave --no-auto-purge out.",
            { RetriesRejected: true, Type: ReplicatorType.Push } => "--retry-rejected needs a pull. Refused pushes are always tried again.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new WrongCallException(fault);
        }
    }

    private static IConflictResolver? ReadResolver(string? name, bool isPushOnly) => name switch
    {
        null => null,
        _ when isPushOnly => throw new WrongCallException("Only a pull resolves conflicts. Add --pull, or leave --conflicts out."),
        "default" => ConflictResolver.Default,
        "local" => ConflictResolver.LocalWins,
        "remote" => ConflictResolver.RemoteWins,
        "merge" => ConflictResolver.ThreeWayMerge,
        _ => throw new WrongCallException($"--conflicts takes default, local, remote or merge, and not {Quoting.Quote(name)}."),
    };

    public static string[]? ReadChannels(string? list, UrlEndpoint? url, bool isPushOnly, string option = "--channels") => list?.Split(',', StringSplitOptions.TrimEntries) switch
    {
        null => null,
        _ when url is null => throw new WrongCallException($"A folder has no channels. {option} needs a gateway's URL."),
        _ when isPushOnly => throw new WrongCallException($"{option} filters only a pull. Add --pull, or leave it out."),
        var names => Array.TrueForAll(names, ChannelName.IsValid) ? names : throw new WrongCallException($"{option} has a name that is empty or too long."),
    };
}
