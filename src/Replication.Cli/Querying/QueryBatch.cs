using System.Text;
using System.Text.Json;
using Replication.Values;

namespace Replication.Cli;

/// <summary>Answers each line of queries with one line, as soon as it has been read. A query that fails is answered with its error.</summary>
internal static class QueryBatch
{
    /// <summary>Gives false if any failed.</summary>
    public static async Task<bool> RunAsync(Database database, Stream input, Stream output, CancellationToken stopping)
    {
        using var lines = new StreamReader(input, Encoding.UTF8);
        var allRan = true;

        // A read of standard input cannot be cancelled, only left behind.
        while (await lines.ReadLineAsync(stopping).AsTask().WaitAsync(stopping) is { } line)
        {
            if (string.IsNullOrWhiteSpace(line))
            {
                continue;
            }

            ReadOnlyMemory<byte> answer;
            try
            {
                answer = Answer(database, line, stopping);
            }
            catch (ReplicationException error)
            {
                (answer, allRan) = (JsonText.Write(writer => WriteError(writer, error)), false);
            }

            await output.WriteAsync(answer, stopping);
            output.WriteByte((byte)'\n');
            await output.FlushAsync(stopping);
        }

        return allRan;
    }

    private static ReadOnlyMemory<byte> Answer(Database database, string line, CancellationToken stopping)
    {
        var members = new RawMembers(RawJson.Parse(line, '{'), Place.Anywhere);
        var sql = (members.GetRaw("query") is var query && query.IsRawContainer ? query.ToJson() : query.AsString())
            ?? throw new ReplicationException(DatabaseError.InvalidParameter, "The line needs a string under \"query\", or a query in the JSON form.");
        var parameters = members.GetRaw("params") is { Exists: true, Lead: not 'n' } given ? Parameters.FromJson(given.ToJson()) : new Parameters();
        using var results = database.CreateQuery(sql, QueryCommand.LanguageOf(sql)).Execute(parameters, stopping);
        return JsonText.Write(writer =>
        {
            writer.WriteStartObject();
            writer.WriteStartArray("columns");
            foreach (var name in results.ColumnNames)
            {
                writer.WriteStringValue(name);
            }

            writer.WriteEndArray();
            writer.WriteStartArray("rows");
            foreach (var row in results)
            {
                writer.WriteRawValue(row.Utf8Json.Span, skipInputValidation: true);
            }

            writer.WriteEndArray();
            writer.WriteEndObject();
        });
    }

    private static void WriteError(Utf8JsonWriter writer, ReplicationException error)
    {
        writer.WriteStartObject();
        writer.WriteStartObject("error");
        writer.WriteNumber("code", error.Code);
        writer.WriteString("message", error.Message);
        writer.WriteEndObject();
        writer.WriteEndObject();
    }
}
