using System.Text.Json.Nodes;

namespace Replication.Cli.Tests;

/// <summary>
/// Has several parties edit many documents at random, and keeps the story of each. A document named <c>free</c> is edited by anyone
/// at any time. One named <c>relay</c> is edited only by a party that has its latest edit, which therefore must never be undone.
/// </summary>
internal sealed class Chronicle(Party[] parties, Random random)
{
    private const int Documents = 60;
    private const string None = "none";

    private readonly Dictionary<string, List<string>> _stories = Enumerable.Range(0, Documents).SelectMany(i => (string[])[$"free{i}", $"relay{i}"]).ToDictionary(id => id, _ => new List<string>());
    private readonly Dictionary<Party, Dictionary<string, (string Revision, JsonNode? Body)>> _held = parties.ToDictionary(party => party, _ => new Dictionary<string, (string, JsonNode?)>());

    /// <summary>Each relay document's last edit, and who made it.</summary>
    private readonly Dictionary<string, (string Value, Party Author)> _latest = [];
    private int _edits;

    public async Task EditAsync(Party party)
    {
        var lines = new List<string>();
        foreach (var id in _stories.Keys.Where(_ => random.Next(4) == 0))
        {
            // Tombstones all look alike, so only its author is known to have the latest.
            var (held, isRelay) = (ValueOf(party, id), id.StartsWith("relay", StringComparison.Ordinal));
            if (!isRelay || !_latest.TryGetValue(id, out var latest) || (latest.Value == held && (held != None || latest.Author == party)))
            {
                var value = held != None && random.Next(5) == 0 ? None : $"{party.Name}{++_edits}";
                lines.AddRange([.. Docs.Edits(id, "draft", random.Next(5) / 3), value == None ? Docs.Delete(id) : Docs.Put(id, value)]);
                _ = isRelay ? _latest[id] = (value, party) : default;
            }
        }

        await party.WriteAsync(lines);
        await NoteAsync("edit", party);
    }

    public void Note(string what)
    {
        foreach (var story in _stories.Values)
        {
            story.Add(what);
        }
    }

    /// <summary>Adds to the story of each document that has changed on these parties.</summary>
    public async Task NoteAsync(string what, params Party[] changed)
    {
        foreach (var party in changed)
        {
            var (before, after) = (_held[party], _held[party] = await party.ReadAsync());
            foreach (var (id, (revision, _)) in after.Where(pair => before.GetValueOrDefault(pair.Key).Revision != pair.Value.Revision))
            {
                _stories[id].Add($"{what}: {party.Name} has {ValueOf(party, id)} as {revision}");
            }
        }
    }

    /// <summary>Tells the shortest stories that ended badly.</summary>
    public void AssertAgreement()
    {
        var faults = _stories.Select(story => (Id: story.Key, Story: story.Value, Fault: FaultOf(story.Key))).Where(each => each.Fault is not null).OrderBy(each => each.Story.Count).ToList();
        Assert.True(faults.Count == 0, $"{faults.Count} went wrong.\n{string.Join("\n\n", faults.Take(3).Select(each => $"{each.Id} {each.Fault}\n{string.Join('\n', each.Story.Take(40))}"))}");
    }

    private string? FaultOf(string id)
    {
        var values = Array.ConvertAll(parties, party => ValueOf(party, id));
        return values.Distinct().Count() > 1 ? $"differs: {string.Join(' ', values)}"
            : _latest.TryGetValue(id, out var latest) && latest.Value != values[0] ? $"lost its last edit, {latest.Value}"
            : Array.Exists(parties, party => _held[party].GetValueOrDefault(id).Revision?.EndsWith("conflict", StringComparison.Ordinal) == true) ? "is still in conflict"
            : null;
    }

    private string ValueOf(Party party, string id) => (string?)_held[party].GetValueOrDefault(id).Body?["v"] ?? None;
}
