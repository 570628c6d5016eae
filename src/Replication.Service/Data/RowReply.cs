using System.Text.Json;
using Replication.Gateway;

namespace Replication.Service;

/// <summary>A reply of JSON lines: any number of <c>{"row":…}</c>, and then one <c>{"meta":…}</c>, or an error if the rows are not all.</summary>
internal static class RowReply
{
    /// <summary>A failure before the first row is thrown, and so gets its own status.</summary>
    /// <param name="request">The request.</param>
    /// <param name="rows">Each one compact JSON value.</param>
    /// <param name="writeMeta">Writes the members of the last line's object, once the rows have ended.</param>
    /// <param name="explain">Names a failure of the rows.</param>
    public static async Task SendAsync(GatewayRequest request, IAsyncEnumerable<byte[]> rows, Action<Utf8JsonWriter> writeMeta, Func<Exception, DataException> explain)
    {
        await using var body = request.BeginReply(200, "application/x-ndjson");
        var hasBegun = false;
        try
        {
            await foreach (var row in rows)
            {
                hasBegun = true;
                body.Write("{\"row\":"u8);
                body.Write(row);
                body.Write("}\n"u8);
                await body.SpillAsync();
            }

            body.Json.WriteObject(null, line => line.WriteObject("meta", writeMeta));
        }
        catch (Exception error) when (hasBegun)
        {
            explain(error).ToJson().WriteTo(body.Json);
        }

        body.Write("\n"u8);
        await body.CompleteAsync();
    }
}
