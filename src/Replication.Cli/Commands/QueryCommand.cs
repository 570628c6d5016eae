using System.CommandLine;

namespace Replication.Cli;

internal static class QueryCommand
{
    public static Command Create()
    {
        var folder = Arguments.Database(mayBeShared: true);
        var sql = new Argument<string?>("SQL") { Description = "A SELECT in SQL++, where FROM _ is the default collection; or a query in the JSON form.", Arity = ArgumentArity.ZeroOrOne };
        var parameters = Arguments.Text("--params", "JSON", "An object with the values of the query's $parameters.");
        var explain = Arguments.Flag("--explain", "Print how the query would run, instead of running it.");
        var json = Arguments.Flag("--json", "Print JSON lines, even on a terminal.");
        var batch = Arguments.Text("--batch", "FILE", "Run each line of a file, or of - for standard input: {\"query\": …, \"params\": …}. Print one line for each.");
        var command = new Command("query", "Run a query: a table on a terminal, and otherwise JSON lines.") { folder, sql, parameters, explain, json, batch };
        command.SetAction(async (call, stopping) =>
        {
            var (text, file) = (call.GetValue(sql), call.GetValue(batch));
            var isOption = text is ['-', ..] and not ['-', '-', ' ', ..];
            if (isOption || text is null == file is null || (file is not null && (call.GetValue(explain) || call.GetValue(parameters) is not null)))
            {
                throw new WrongCallException(isOption ? CallErrors.NoSuchOption(text!) : "Give either SQL, with --params or --explain if need be, or --batch.");
            }

            var values = ReadParameters(call.GetValue(parameters));
            await using var input = file is null ? null : Arguments.OpenInput(file);
            await using var host = CommandHost.Create(willWrite: false);
            var database = await host.OpenAsync(call.GetRequiredValue(folder), create: false, stopping);
            await using var output = new BufferedStream(Console.OpenStandardOutput(), 64 * 1024);
            if (input is not null)
            {
                return await QueryBatch.RunAsync(database, input, output, stopping) ? ExitCode.Done : ExitCode.Unfinished;
            }

            var query = database.CreateQuery(text!, LanguageOf(text!));
            if (call.GetValue(explain))
            {
                Console.WriteLine(string.Join(Environment.NewLine, query.Explain().Split('\n').Select(line => Quoting.Plain(line, int.MaxValue))));
            }
            else if (Console.IsOutputRedirected || call.GetValue(json))
            {
                WriteLines(query.Execute(values, stopping), output);
            }
            else
            {
                ResultTable.Draw(query.Execute(values, stopping));
            }

            return ExitCode.Done;
        });
        return command;
    }

    /// <summary>No query in SQL++ starts with a bracket.</summary>
    public static QueryLanguage LanguageOf(string text) => text.AsSpan().TrimStart() is ['{' or '[', ..] ? QueryLanguage.Json : QueryLanguage.SqlPlusPlus;

    private static Parameters ReadParameters(string? json)
    {
        try
        {
            return json is null ? new Parameters() : Parameters.FromJson(json);
        }
        catch (ReplicationException error)
        {
            throw new WrongCallException($"--params takes a JSON object. {error.Message}");
        }
    }

    private static void WriteLines(ResultSet results, Stream output)
    {
        foreach (var row in results)
        {
            output.Write(row.Utf8Json.Span);
            output.WriteByte((byte)'\n');
        }
    }
}
