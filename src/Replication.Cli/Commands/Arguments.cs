using System.CommandLine;
using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;

namespace Replication.Cli;

/// <summary>The arguments that several commands take, and how they are read.</summary>
internal static partial class Arguments
{
    /// <param name="mayBeShared">Whether the command also works on a database in PostgreSQL.</param>
    public static Argument<string> Database(bool mayBeShared = false)
    {
        var argument = Path("DB", mayBeShared ? $"The database's folder, or {PostgresConnection.Prefix}NAME for one on the server in {PostgresConnection.Variable}." : "The database's folder.");
        argument.Validators.Add(result =>
        {
            if (result.Tokens is [var token] && UrlLike().IsMatch(token.Value))
            {
                result.AddError("DB must be a folder, not a URL. Only the TARGET of sync or verify, which comes second, can be a URL.");
            }
            else if (!mayBeShared && result.Tokens is [var name] && PostgresConnection.NameIn(name.Value) is not null)
            {
                result.AddError("This command needs a folder. Only import, export, query, index and check work on a database in PostgreSQL.");
            }
        });
        return argument;
    }

    /// <summary>A mistyped option would otherwise be taken for a path, and a folder made under that name.</summary>
    public static Argument<string> Path(string name, string description)
    {
        var argument = new Argument<string>(name) { Description = description };
        argument.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: "" or ['-', _, ..] } token])
            {
                result.AddError(token.Value.Length == 0 ? $"{name} is empty." : CallErrors.NoSuchOption(token.Value));
            }
        });
        return argument;
    }

    public static Option<string> Text(string name, string value, string description) => new(name) { HelpName = value, Description = description };

    public static Option<bool> NoDeltas() => Flag("--no-deltas", "Send and take whole bodies only.");

    public static Option<string> TombstoneDays(string description) => Text("--tombstone-days", "DAYS", description);

    public static TimeSpan? ReadDays(ParseResult call, Option<string> option) => call.GetValue(option) is not { } text ? null
        : double.TryParse(text, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var days) && days is >= 0 and <= 36_500 ? TimeSpan.FromDays(days)
        : throw new WrongCallException($"{option.Name} must be a number of days from 0 to 36500, such as 30 or 0.5.");

    public static Option<bool> Flag(string name, string description) => new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<string> Hocon() => Text("--hocon", "FILE", "Akka settings that override the built-in ones.");

    public static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    /// <summary>Reads an option that is repeated, each time with a name and a value. Those stay out of the messages, since they may be secrets.</summary>
    public static Dictionary<string, string> ReadPairs(ParseResult call, Option<string[]> option, char separator)
    {
        var pairs = new Dictionary<string, string>();
        foreach (var text in call.GetValue(option) ?? [])
        {
            if (text.Split(separator, 2) is not [var name, var value] || !pairs.TryAdd(name, separator == ':' ? value.Trim(' ') : value))
            {
                throw new WrongCallException($"{option.Name} takes '{option.HelpName}', and each name once.");
            }
        }

        return pairs;
    }

    /// <summary>A file, or standard input for <c>-</c>.</summary>
    public static Stream OpenInput(string file)
    {
        if (file == "-")
        {
            return Console.OpenStandardInput();
        }

        return File.Exists(file)
            ? new FileStream(file, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0, FileOptions.SequentialScan)
            : throw new FileNotFoundException(Directory.Exists(file) ? $"{Quoting.Quote(file)} is a folder, not a file." : $"There is no file {Quoting.Quote(file)}.");
    }

    public static List<CollectionName>? ReadCollections(string? list)
    {
        try
        {
            return list?.Split(',', StringSplitOptions.TrimEntries).Select(CollectionName.Parse).Distinct().ToList();
        }
        catch (ReplicationException error)
        {
            throw new WrongCallException(error.Message);
        }
    }

    /// <summary>Reads <c>HOST:PORT</c>. Without a host it is loopback, so nothing is exposed by accident.</summary>
    public static IPEndPoint ReadAddress(string text)
    {
        var colon = text.LastIndexOf(':');
        var host = text[..Math.Max(colon, 0)].Trim('[', ']');
        var address = host is "" or "localhost" ? IPAddress.Loopback : host.AsSpan().ContainsAny('.', ':') && IPAddress.TryParse(host, out var parsed) ? parsed : null;
        return address is not null && ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var port)
            ? new IPEndPoint(address, port)
            : throw new WrongCallException($"{Quoting.Quote(text)} is not an IP address and a port, such as 127.0.0.1:4984, or 0.0.0.0:4984 for every interface.");
    }

    /// <summary>Matches what was meant as a URL, even with its scheme mistyped or left out.</summary>
    [GeneratedRegex(@"^\s*([a-zA-Z][a-zA-Z0-9+]+:/|wss?:|wss?//|([^/\\]*@)?([\w.-]+|\[[\da-fA-F:.]+\]):\d+(/|$))")]
    public static partial Regex UrlLike();
}
