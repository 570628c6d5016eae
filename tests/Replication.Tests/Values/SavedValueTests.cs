using System.Globalization;
using System.Text.Json.Nodes;

namespace Replication.Tests.Values;

public sealed class SavedValueTests : DatabaseTest
{
    [Fact]
    public async Task A_new_document_has_a_UUID_and_no_revision_until_it_is_saved()
    {
        var (node, document) = (await OpenAsync(), new MutableDocument { ["a"] = 1 });
        Assert.Equal((true, null, null, 0), (Guid.TryParse(document.Id, out _), document.RevisionId, document.Collection, document.Sequence));

        node.Documents.Save(document);

        var read = node.Documents.GetDocument(document.Id)!;
        Assert.Equal((read.RevisionId, read.Sequence, "_default"), (document.RevisionId, document.Sequence, document.Collection!.Name));
        Assert.True(read.Equals(document));
        Assert.Equal(read.RevisionId, read.ToMutable().RevisionId);
        Assert.IsNotType<MutableDocument>(read);
    }

    [Fact]
    public async Task Big_integers_and_other_spellings_survive_an_edit_beside_them_and_a_sync()
    {
        const string Kept = """9223372036854775807,-9223372036854775808,9007199254740993,123456789012345678901234567890,1.0,1e400,-0,"\u0041\ud800" """;
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        client.Documents.Save(new MutableDocument("a", $$"""{"\u006e":[{{Kept}}], "\ud800":1, "\ud801":2}"""));
        var edited = client.Documents.GetDocument("a")!.ToMutable();

        edited.SetLong("max", long.MaxValue).GetArray("n")!.AddLong(9007199254740993);
        client.Documents.Save(edited);
        await client.SyncAsync(server);

        var pulled = server.Documents.GetDocument("a")!;
        Assert.Equal($$"""{"\u006e":[{{Kept.Trim()}},9007199254740993],"\ud800":1,"\ud801":2,"max":9223372036854775807}""", pulled.ToJson());
        Assert.Equal((long.MaxValue, long.MinValue, 9007199254740993), (pulled["n"][0].Long, pulled["n"][1].Long, pulled["n"][2].Long));
    }

    [Theory]
    [InlineData("ar-SA")]
    [InlineData("fa-IR")]
    [InlineData("tr-TR")]
    [InlineData("de-DE")]
    public async Task The_users_locale_changes_no_value_and_no_revision(string name)
    {
        var (plain, local) = await OpenPairAsync(Transport.InProcess);
        var date = new DateTimeOffset(2024, 2, 29, 13, 0, 0, TimeSpan.FromHours(-3.5));
        var expected = Written(plain);

        CultureInfo.CurrentCulture = CultureInfo.CurrentUICulture = Cultures.Named(name);

        Assert.Equal(expected, Written(local));
        var read = plain.Documents.GetDocument("Iıİi")!;
        Assert.Equal((-1234.5, -7, -0.25m, date, false), (read.GetDouble("I"), read.GetInt("i"), read.GetDecimal("m"), read.GetDate("t"), read.Contains("ı")));
        Moved(await local.SyncAsync(plain), pushed: 0, pulled: 0);

        (string, string?) Written(Node node)
        {
            var document = new MutableDocument("Iıİi") { ["I"] = -1234.5, ["i"] = -7, ["m"] = -0.25m, ["f"] = 1e-20f, ["t"] = date, ["b"] = new Blob("a/b", new byte[1234]) };
            node.Documents.Save(document);
            return (document.ToJson(), document.RevisionId);
        }
    }

    [Theory]
    [InlineData("""{"a":1,"b":{"c":"}\"]"},"a":2}""")]
    [InlineData("""{"a":1,"\u0062":{"c":"}\"]"},"\u0061":2}""")]
    public async Task A_repeated_key_has_its_last_value_however_it_is_spelt(string json)
    {
        var node = await OpenAsync();
        await node.Documents.SaveAsync("a", json);

        var read = node.Documents.GetDocument("a")!;

        Assert.Equal((2, "}\"]", 2, 2L), (read.GetInt("a"), read["b"]["c"].String, read.Count, read.ToDictionary()["a"]));
        Assert.Equal(["a", "b"], read.Keys);
        Assert.Equal(2, read.ToMutable().GetInt("a"));
    }

    [Fact]
    public async Task Random_documents_read_on_many_threads_as_System_Text_Json_reads_them()
    {
        var (node, random) = (await OpenAsync(), new Random(4));
        var expected = new JsonObject(Enumerable.Range(0, 300).Select(i => KeyValuePair.Create(FormattableString.Invariant($"k{i}"), Make(random, 4))));
        await node.Documents.SaveAsync("a", expected.ToJsonString());
        var read = node.Documents.GetDocument("a")!;
        var copies = Enumerable.Range(0, 4).Select(_ => expected.DeepClone().AsObject()).ToList();

        await Task.WhenAll(copies.Select(copy => Task.Run(() => Assert.All(copy, member => Same(member.Value, read[member.Key])))));

        Assert.True(JsonNode.DeepEquals(expected, new MutableDocument(read.ToDictionary()).ToJsonObject()));
        Assert.True(read.Equals(new MutableDocument("a", read.ToDictionary())));
    }

    [Theory]
    [InlineData("_id")]
    [InlineData("_rev")]
    [InlineData("_deleted")]
    [InlineData("_removed")]
    [InlineData("_sequence")]
    [InlineData("_sync_x")]
    public async Task A_reserved_key_fails_the_save_at_the_top_level_only(string key)
    {
        var node = await OpenAsync();

        var error = Assert.Throws<ReplicationException>(() => node.Documents.Save(new MutableDocument("doc") { [key] = 1 }));
        node.Documents.Save(new MutableDocument("nested") { ["a"] = new MutableDictionaryObject { [key] = 1 }, ["_mine"] = 2 });

        Assert.Equal((5, 1), (error.Code, node.Documents.Count));
        Assert.Contains($"'doc'. The top-level key '{key}' is reserved", error.Message);
    }

    [Fact]
    public async Task A_document_that_came_with_underscored_keys_stays_editable()
    {
        var node = await OpenAsync();
        await node.Database.CommitAsync(node.Database.Prepare(node.Documents.Number, "a", DocumentBody.Parse("""{"_sequence":3,"_exp":9}"""u8.ToArray())), CancellationToken.None);
        var document = node.Documents.GetDocument("a")!.ToMutable();

        node.Documents.Save(document.SetInt("n", 1));

        Assert.Equal("""{"_sequence":3,"_exp":9,"n":1}""", node["a"]);
        Assert.Equal(5, Assert.Throws<ReplicationException>(() => node.Documents.Save(document.SetInt("_sequence", 4))).Code);
    }

    [Fact]
    public async Task A_document_may_be_nested_to_the_limit_and_no_further()
    {
        var node = await OpenAsync();
        var deepest = new MutableDocument("a").SetValue("x", Enumerable.Range(0, 199).Aggregate((object)1, (inner, _) => new[] { inner }));
        node.Documents.Save(deepest);
        var read = node.Documents.GetDocument("a")!;

        var error = Assert.Throws<ReplicationException>(() => node.Documents.Save(new MutableDocument("b").SetValue("y", read)));

        Assert.True(deepest.Equals(new MutableDocument("a", read.ToDictionary())));
        Assert.Matches("'b'.*depth of 200", error.Message);
    }

    private static JsonNode? Make(Random random, int depth) => random.Next(depth > 0 ? 7 : 5) switch
    {
        0 => null,
        1 => random.Next(2) == 0,
        2 => random.NextInt64(long.MinValue, long.MaxValue),
        3 or 4 => Text(random),
        5 => new JsonArray([.. Enumerable.Range(0, random.Next(4)).Select(_ => Make(random, depth - 1))]),
        _ => new JsonObject(Enumerable.Range(0, random.Next(4)).Select(i => KeyValuePair.Create(Text(random) + (char)('0' + i), Make(random, depth - 1)))),
    };

    private static string Text(Random random) => new(random.GetItems<char>("ab\\\"{}[],: é\n", random.Next(6)));

    private static void Same(JsonNode? expected, Fragment actual)
    {
        Assert.True(actual.Exists);
        switch (expected)
        {
            case JsonObject members:
                Assert.Equal(members.Select(member => member.Key), actual.Dictionary!.Keys);
                Assert.All(members, member => Same(member.Value, actual[member.Key]));
                break;
            case JsonArray items:
                Assert.Equal(items.Count, actual.Array!.Count);
                Assert.All(items, (item, index) => Same(item, actual[index]));
                break;
            default:
                Assert.Equal(expected?.GetValue<object>(), actual.Value);
                break;
        }
    }
}
