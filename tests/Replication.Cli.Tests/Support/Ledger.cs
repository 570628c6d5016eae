using System.Globalization;
using System.Text.Json.Nodes;

namespace Replication.Cli.Tests;

/// <summary>What each side has promised on the wire, over any number of connections that sync one collection.</summary>
internal sealed class Ledger
{
    private readonly Lock _gate = new();
    private readonly List<(long Sequence, string Id, string Revision)> _announced = [];

    /// <summary>Revisions whose push the server acknowledged.</summary>
    public HashSet<(string Id, string Revision)> OnServer { get; } = [];

    /// <summary>Revisions that the client acknowledged, by a reply or by a checkpoint past them.</summary>
    public HashSet<(string Id, string Revision)> OnClient { get; } = [];

    /// <summary>Revisions that were sent again after they had been acknowledged.</summary>
    public List<(string Id, string Revision)> Repeats { get; } = [];

    /// <summary>The ids that the client has proposed.</summary>
    public HashSet<string> Proposed { get; } = [];

    /// <summary>The last checkpoint that the server acknowledged.</summary>
    public (long Local, long Remote) Checkpoint { get; private set; }

    /// <summary>Where the last pull began.</summary>
    public long Since { get; private set; }

    public int Subscriptions { get; private set; }

    /// <summary>Rows of <c>changes</c> and <c>proposeChanges</c>.</summary>
    public int Offers { get; private set; }

    public Task HearAsync(Crossing crossing)
    {
        lock (_gate)
        {
            switch (crossing.Profile, crossing.Reply)
            {
                case ("rev", _):
                    HearRevision(crossing);
                    break;
                case ("setCheckpoint", _):
                    HearCheckpoint(crossing);
                    break;
                case ("subChanges", null):
                    (Since, Subscriptions) = (crossing.Request.Properties.Number("since"u8) ?? 0, Subscriptions + 1);

                    // What lies past that is announced again, unless an edit has superseded it meanwhile.
                    _announced.RemoveAll(row => row.Sequence > Since);
                    break;
                case ("changes", null):
                    _announced.AddRange(RowsOf(crossing).Select(row => (NumberOf(row![0]), (string)row[1]!, (string)row[2]!)));
                    break;
                case ("proposeChanges", null):
                    Proposed.UnionWith(RowsOf(crossing).Select(row => (string)row![0]!));
                    break;
            }
        }

        return Task.CompletedTask;
    }

    private static long NumberOf(JsonNode? node) => node?.ToString() is { Length: > 0 } text ? long.Parse(text, CultureInfo.InvariantCulture) : 0;

    private JsonArray RowsOf(Crossing crossing)
    {
        var rows = crossing.Request.Body.IsEmpty ? [] : JsonNode.Parse(crossing.Request.Body.Span)?.AsArray() ?? [];
        Offers += rows.Count;
        return rows;
    }

    private void HearRevision(Crossing crossing)
    {
        var revision = (crossing.Request.Properties.Required("id"u8), crossing.Request.Properties.Required("rev"u8));
        var held = crossing.ClientAsked ? OnServer : OnClient;
        if (crossing.IsAcknowledgement)
        {
            held.Add(revision);
        }
        else if (crossing.Reply is null && held.Contains(revision))
        {
            Repeats.Add(revision);
        }
    }

    private void HearCheckpoint(Crossing crossing)
    {
        var body = JsonNode.Parse(crossing.Request.Body.Span)!;
        var (local, remote) = (NumberOf(body["local"]), NumberOf(body["remote"]));
        OnClient.UnionWith(_announced.Where(row => row.Sequence <= remote).Select(row => (row.Id, row.Revision)));
        Checkpoint = crossing.IsAcknowledgement ? (local, remote) : Checkpoint;
    }
}
