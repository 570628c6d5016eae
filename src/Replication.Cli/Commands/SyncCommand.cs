using System.CommandLine;

namespace Replication.Cli;

internal static class SyncCommand
{
    private const string PasswordVariable = "REPLICATION_PASSWORD";

    public static Command Create()
    {
        var folder = Arguments.Database();
        var target = Arguments.Path("TARGET", "Another database's folder, or a ws:// or wss:// URL.");
        var push = Arguments.Flag("--push", "Send local changes. With neither --push nor --pull, both are done.");
        var pull = Arguments.Flag("--pull", "Take the target's changes.");
        var continuous = Arguments.Flag("--continuous", "Go on until stopped, reconnecting as needed.");
        var collections = Arguments.Text("--collections", "a.b,c.d", "The collections. Default: all of DB's, and with a folder as the target all of its too.");
        var reset = Arguments.Flag("--reset", "Disregard the checkpoints, and compare every document.");
        var user = Arguments.Text("--user", "U", "The user name for the target.");
        var password = Arguments.Text("--password", "P", $"That user's password. Default: the variable {PasswordVariable}.");
        var json = Arguments.Flag("--json", "Print the result as a line of JSON.");
        var command = new Command("sync", "Replicate with another database.") { folder, target, push, pull, continuous, collections, reset, user, password, json };
        command.SetAction(async (call, stopping) =>
        {
            var url = ReadUrl(call.GetRequiredValue(target));
            var job = new SyncJob(call.GetRequiredValue(folder), url is null ? call.GetRequiredValue(target) : null, url)
            {
                Type = (call.GetValue(push), call.GetValue(pull)) switch
                {
                    (true, false) => ReplicatorType.Push,
                    (false, true) => ReplicatorType.Pull,
                    _ => ReplicatorType.PushAndPull,
                },
                Continuous = call.GetValue(continuous),
                Collections = Arguments.ReadCollections(call.GetValue(collections)),
                Reset = call.GetValue(reset),
                Authenticator = ReadCredentials(call.GetValue(user), call.GetValue(password), url),
            };
            var report = await job.RunAsync(stopping);
            report.Print(call.GetValue(json));
            return report.IsDone ? ExitCode.Done : ExitCode.Unfinished;
        });
        return command;
    }

    /// <summary>Null for a folder. What only looks like a URL is refused, rather than made into a folder.</summary>
    private static UrlEndpoint? ReadUrl(string target)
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

    private static BasicAuthenticator? ReadCredentials(string? user, string? password, UrlEndpoint? url) => (user, password) switch
    {
        (null, null) => null,
        _ when url is null => throw new WrongCallException("A folder takes no --user or --password."),
        (null, _) => throw new WrongCallException("--password needs --user."),
        _ when user.Contains(':') => throw new WrongCallException("A user name cannot hold a colon."),
        _ => new BasicAuthenticator(
            user,
            password ?? Environment.GetEnvironmentVariable(PasswordVariable) ?? throw new WrongCallException($"--user needs --password, or the variable {PasswordVariable}.")),
    };
}
