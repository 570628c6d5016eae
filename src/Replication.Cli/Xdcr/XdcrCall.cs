using System.CommandLine;
using System.Text;
using System.Text.Json.Nodes;
using Replication.Xdcr;

namespace Replication.Cli;

/// <summary>One run of an <c>xdcr</c> command: its arguments, its server, and how its result is printed.</summary>
internal sealed class XdcrCall(ParseResult parsed, ManageClient client, bool printsJson, CancellationToken stopping)
{
    public ParseResult Parsed => parsed;

    public CancellationToken Stopping => stopping;

    public string this[Argument<string> argument] => parsed.GetRequiredValue(argument);

    public string? this[Option<string> option] => parsed.GetValue(option);

    public bool this[Option<bool> option] => parsed.GetValue(option);

    /// <summary>An argument as one segment of a path. One that is only dots would name another path.</summary>
    public string Segment(Argument<string> argument) =>
        this[argument] is "." or ".." ? throw new WrongCallException($"{argument.Name} cannot be {this[argument]}") : Uri.EscapeDataString(this[argument]);

    public async Task<JsonNode> GetAsync(string path) => await client.GetAsync(path, stopping) ?? throw NoJson();

    public async Task<List<JsonNode>> ListAsync(string path) => [.. (await GetAsync(path) as JsonArray ?? throw NoJson()).OfType<JsonNode>()];

    /// <summary>Parameters that are null are left out.</summary>
    public Task<JsonNode?> PostAsync(string path, params IEnumerable<(string Name, string? Value)> form) =>
        client.SendAsync(HttpMethod.Post, path, form.Where(each => each.Value is not null).Select(each => KeyValuePair.Create(each.Name, each.Value!)), stopping);

    public Task<JsonNode?> DeleteAsync(string path) => client.SendAsync(HttpMethod.Delete, path, null, stopping);

    /// <summary>Prints the JSON if that was asked for, and otherwise the lines.</summary>
    public void Print(JsonNode? json, params IEnumerable<string> lines)
    {
        foreach (var line in printsJson ? [Encoding.UTF8.GetString(JsonText.Write(writer => (json ?? new JsonObject()).WriteTo(writer)).Span)] : lines.Select(line => Quoting.Plain(line, int.MaxValue)))
        {
            Console.WriteLine(line);
        }
    }

    /// <summary>Prints items as columns under a heading, with each item's notes beneath its row.</summary>
    public void PrintTable(List<JsonNode> items, string[] heading, Func<JsonNode, object?[]> cells, Func<JsonNode, IEnumerable<string>>? notes = null)
    {
        var rows = items.ConvertAll(item => (Cells: Array.ConvertAll(cells(item), cell => $"{cell}"), Notes: notes?.Invoke(item) ?? []));
        rows.Insert(0, (heading, []));
        var widths = heading.Select((_, column) => rows.Max(row => row.Cells[column].Length)).ToList();
        Print(
            new JsonArray([.. items.Select(item => item.DeepClone())]),
            rows.SelectMany(row => row.Notes.Select(note => $"  {note}").Prepend(string.Join("  ", row.Cells.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd())));
    }

    /// <summary>Prints an object's members, one on each line.</summary>
    public void PrintMembers(JsonNode? json) =>
        Print(json, (json as JsonObject ?? throw NoJson()).Select(member => $"{member.Key}={(member.Value is JsonObject rules ? Encoding.UTF8.GetString(JsonText.Write(writer => rules.WriteTo(writer)).Span) : member.Value)}"));

    private static ReplicationException NoJson() => ReplicationException.Http(502, "The reply is not that of a manage port. Check --server.");
}
