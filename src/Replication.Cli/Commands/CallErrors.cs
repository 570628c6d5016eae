using System.CommandLine;
using System.CommandLine.Parsing;

namespace Replication.Cli;

/// <summary>Says what is wrong with a call. The parser's own messages repeat stray arguments, and one of those may be a password.</summary>
internal static class CallErrors
{
    public static string Describe(ParseResult call)
    {
        if (call.UnmatchedTokens.FirstOrDefault(token => token is ['-', _, ..]) is { } option)
        {
            return NoSuchOption(option);
        }

        if (call.CommandResult.Command.Subcommands is { Count: > 0 } commands)
        {
            var wrong = call.UnmatchedTokens is [var word, ..] && word.All(char.IsLetter) ? $"There is no command {Quoting.Quote(word)}. " : "";
            return $"{wrong}Name one of the commands: {string.Join(", ", commands.Select(command => command.Name))}.";
        }

        return call.Errors[0] switch
        {
            { SymbolResult: ArgumentResult { Tokens.Count: 0, Parent: CommandResult } missing } => $"{missing.Argument.Name} is missing.",
            { SymbolResult: ArgumentResult or OptionResult } error => Quoting.Plain(error.Message),
            _ => "There are too many arguments. Put quotes around one that holds a space.",
        };
    }

    public static string NoSuchOption(string token) => $"There is no option {Quoting.Quote(token.Split('=', ':', ' ')[0])}.";
}
