using System.Buffers;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json;
using System.Text.Unicode;
using Replication.Values;

namespace Replication.Cli;

/// <summary>Answers each line of queries with one line, as soon as it has been read. A query that fails is answered with its error.</summary>
internal static class QueryBatch
{
    /// <summary>Gives false if any failed.</summary>
    public static async Task<bool> RunAsync(Database database, Stream input, Stream output, CancellationToken stopping)
    {
        var (number, allRan) = (0L, true);
        await foreach (var line in LinesAsync(await Utf8Source.OpenAsync(input, stopping), stopping))
        {
            number++;
            if (line.Span.Trim(" \t\r"u8).IsEmpty)
            {
                continue;
            }

            ReadOnlyMemory<byte> answer;
            try
            {
                answer = Answer(database, TextOf(line.Span), stopping);
            }
            catch (ReplicationException error)
            {
                Messages.Error(FormattableString.Invariant($"line {number}: {error.Message}"));
                (answer, allRan) = (JsonText.Write(writer => WriteError(writer, error)), false);
            }

            await output.WriteAsync(answer, stopping);
            output.WriteByte((byte)'\n');
            await output.FlushAsync(stopping);
        }

        return allRan;
    }

    /// <summary>Each line lasts until the next is asked for.</summary>
    private static async IAsyncEnumerable<ReadOnlyMemory<byte>> LinesAsync(Utf8Source source, [EnumeratorCancellation] CancellationToken stopping)
    {
        var (chunk, line, last) = (new byte[Utf8Source.ReadBytes], new ArrayBufferWriter<byte>(), (byte)0);
        while (await source.ReadAsync(chunk, stopping) is > 0 and var length)
        {
            for (var at = 0; at < length; last = chunk[at++])
            {
                if (chunk[at] is not ((byte)'\r' or (byte)'\n'))
                {
                    line.Write(chunk.AsSpan(at, 1));
                }
                else if (chunk[at] == '\r' || last != '\r')
                {
                    yield return WithoutMark();
                    line.ResetWrittenCount();
                }
            }
        }

        yield return WithoutMark();

        ReadOnlyMemory<byte> WithoutMark() => line.WrittenMemory[(line.WrittenSpan.StartsWith(Encoding.UTF8.Preamble) ? Encoding.UTF8.Preamble.Length : 0)..];
    }

    /// <summary>A guess at what other bytes mean would run another query than was written.</summary>
    private static string TextOf(ReadOnlySpan<byte> line) => Utf8.IsValid(line)
        ? Encoding.UTF8.GetString(line)
        : throw new ReplicationException(DatabaseError.InvalidParameter, "The line is not valid UTF-8. Save the file as UTF-8.");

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
