using System.CommandLine;
using System.Runtime.InteropServices;
using Replication;
using Replication.Cli;

var root = new Command("replication", "A document database that syncs with Couchbase Lite.")
{
    ServeCommand.Create(),
    PingCommand.Create(),
    ListenCommand.Create(),
    PeersCommand.Create(),
    ImportCommand.Create(),
    ExportCommand.Create(),
    QueryCommand.Create(),
    IndexCommand.Create(),
    SyncCommand.Create(),
    VerifyCommand.Create(),
    CheckCommand.Create(),
    MigrateCommand.Create(),
    MaintenanceCommands.Backup(),
    MaintenanceCommands.Compact(),
    MaintenanceCommands.Rekey(),
    XdcrCommand.Create(),
    new System.CommandLine.Help.HelpOption(),
    new VersionOption(),
};

// No response files: a password or a path may well start with '@'.
var call = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false });
if (call.Errors.Count > 0 && call.Action is not (System.CommandLine.Help.HelpAction or { Terminating: true, ClearsParseErrors: true }))
{
    return WrongCall(CallErrors.Describe(call));
}

// The first signal asks for an orderly stop. A second ends the process, which loses nothing that was acknowledged.
using var stopping = new CancellationTokenSource();
using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
try
{
    return await call.InvokeAsync(new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null }, stopping.Token);
}
catch (WrongCallException error)
{
    return WrongCall(error.Message);
}
catch (Exception error) when (error is ReplicationException or IOException or UnauthorizedAccessException or OperationCanceledException)
{
    Messages.Error(error is OperationCanceledException ? "Stopped before the work was done." : error.Message);
    if (error is ReplicationException known && known.Is(DatabaseError.WrongEncryptionKey))
    {
        Messages.Say($"A database's password is taken from {DatabasePasswords.Variable}, and the rekey command changes it.");
    }

    return ExitCode.Unfinished;
}

void Stop(PosixSignalContext signal)
{
    signal.Cancel = !stopping.IsCancellationRequested;
    _ = stopping.CancelAsync();
}

int WrongCall(string message)
{
    Messages.Error(message);
    Messages.Say($"For help, run: {PathOf(call.CommandResult.Command)} --help");
    return ExitCode.WrongCall;
}

static string PathOf(Command command) => command.Parents.FirstOrDefault() is Command parent ? $"{PathOf(parent)} {command.Name}" : command.Name;
