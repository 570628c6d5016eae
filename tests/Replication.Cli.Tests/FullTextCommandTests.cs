using System.Text.Json;
using System.Text.Json.Nodes;
using Replication.Tests.FullText;

namespace Replication.Cli.Tests;

public sealed class FullTextCommandTests : Workspace
{
    private const string Ranked = "SELECT META().id, RANK(i) AS weight FROM _ WHERE MATCH(i, $text)";

    [Fact]
    public async Task An_index_that_the_command_built_without_culture_data_is_the_one_that_an_app_builds()
    {
        var capitals = string.Join(' ', Enumerable.Range(0x80, 0x1F000).Where(System.Text.Rune.IsValid).Select(code => new System.Text.Rune(code)).Where(System.Text.Rune.IsUpper));
        await File.WriteAllLinesAsync(PathOf("in.jsonl"), ["""{"_id":"a","t":"Les CRÊPES chantaient"}""", JsonSerializer.Serialize(new { _id = "b", t = capitals })]);
        await SucceedAsync("import", "db", "in.jsonl");
        await SucceedAsync("index", "db", "i", "fts", "t", "--language", "fr", "--ignore-accents");
        Assert.Equal(["""{"id":"a","weight":2.0}"""], (await SucceedAsync("query", "db", Ranked, "--params", """{"text":"crepe chanter"}""")).Lines);

        await using var host = DatabaseHost.Create();
        var database = await host.OpenAsync(PathOf("db"));
        Assert.False(await database.CreateIndexAsync("i", new FullTextIndexConfiguration("t") { Language = "fr", IgnoreAccents = true }));
        await database.PerformMaintenanceAsync(MaintenanceType.IntegrityCheck);
    }

    [Fact]
    public async Task An_unknown_language_or_one_for_another_kind_of_index_is_a_wrong_call()
    {
        (await RunAsync("index", "db", "i", "fts", "t", "--language", "xx")).Expect(2, "no rules for the language 'xx'");
        (await RunAsync("index", "db", "i", "value", "t", "--ignore-accents")).Expect(2, "only for creating an index of the kind fts");
        Assert.Empty(Entries);
    }

    [NeedsFact(Needs.RealPeer)]
    public async Task Random_searches_find_and_rank_what_the_real_engine_does()
    {
        var (searches, peer) = (new RandomSearches(new Random(1), filtersPhrases: false), new RealPeer(this, "lite"));
        string[] texts = [.. Enumerable.Range(0, 600).Select(i => searches.Search(depth: i % 3).Text)];
        await peer.WriteAsync(Enumerable.Range(0, 150).Select(n => FormattableString.Invariant($$"""{"_id":"d{{n}}",{{searches.Document(n % 10).Json[1..]}}""")));
        await File.WriteAllLinesAsync(PathOf("searches.jsonl"), texts.Select(text => JsonSerializer.Serialize(new { query = Ranked, @params = new { text } })));
        string[] index = ["i", "fts", "s", "t", "--language", "en", "--where", "n > 0"];
        await SucceedAsync("import", "db", "lite.jsonl");
        await SucceedAsync(["index", "db", .. index]);
        await peer.SucceedAsync("index", index);

        var (ours, theirs) = (Answers(await SucceedAsync("query", "db", "--batch", "searches.jsonl")), Answers(await peer.SucceedAsync("query-batch", "searches.jsonl")));
        Assert.InRange(theirs.Count(ranks => ranks.Count > 0), 300, 599);
        Assert.All(texts.Index(), each =>
        {
            var (expected, actual) = (theirs[each.Index], ours[each.Index]);
            Assert.Equal(expected.Keys, actual.Keys);

            // The real engine miscounts the hits of a NEAR beside other words, up to an infinite rank.
            var hasSoundRanks = each.Index % 3 == 0 || !each.Item.Contains("NEAR", StringComparison.Ordinal);
            Assert.All(expected.Where(_ => hasSoundRanks), rank => Assert.Equal(rank.Value, actual[rank.Key], 1e-9));
        });
    }

    private static List<SortedDictionary<string, double>> Answers(Outcome batch) =>
        [.. batch.Lines.Select(line => new SortedDictionary<string, double>(JsonNode.Parse(line.Replace(":inf", ":-1", StringComparison.Ordinal))!["rows"]!.AsArray().ToDictionary(row => (string)row!["id"]!, row => (double)row!["weight"]!), StringComparer.Ordinal))];
}
