using System.CommandLine;

namespace Replication.Cli;

/// <summary>A user name, and a password that may come from a variable instead, which keeps it out of the process list.</summary>
internal sealed class PasswordArguments(string description, string prefix = "", string variable = "REPLICATION_PASSWORD")
{
    public Option<string> User { get; } = Arguments.Text($"--{prefix}user", "U", description);

    public Option<string> Password { get; } = Arguments.Text($"--{prefix}password", "P", $"That user's password. Default: the variable {variable}.");

    public (string User, string Password)? Read(ParseResult call) => (call.GetValue(User), call.GetValue(Password)) switch
    {
        (null, null) => null,
        (null, _) => throw new WrongCallException($"{Password.Name} needs {User.Name}."),
        var (user, _) when user.Contains(':') => throw new WrongCallException("A user name cannot hold a colon."),
        var (user, password) =>
            (user, password ?? Environment.GetEnvironmentVariable(variable) ?? throw new WrongCallException($"{User.Name} needs {Password.Name}, or the variable {variable}.")),
    };
}
