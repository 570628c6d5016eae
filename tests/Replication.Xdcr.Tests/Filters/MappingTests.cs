namespace Replication.Xdcr.Tests;

public sealed class MappingTests
{
    private static readonly CollectionName[] Sources = Names("_default._default shop.orders shop.carts staff.people");
    private static readonly CollectionName[] Targets = Names("_default._default shop.orders store.orders store.carts store.old");

    [Fact]
    public void Without_rules_equal_names_pair_up_and_the_rest_wait()
    {
        var mapping = CollectionMapping.Compile(isExplicit: false, isMigration: false, "{}");

        Assert.Equal("_default._default>_default._default shop.orders>shop.orders", Show(mapping.Pair(Sources, Targets)));
        Assert.Equal("shop.carts>shop.carts staff.people>staff.people", Show(mapping.Unpaired(Sources, Targets)));
    }

    [Theory]
    [InlineData("""{"shop.orders":"store.old"}""", "shop.orders>store.old")]
    [InlineData("""{"shop":"store"}""", "shop.orders>store.orders shop.carts>store.carts")]
    [InlineData("""{"shop":"store","shop.orders":null}""", "shop.carts>store.carts")]
    [InlineData("""{"shop":"store","shop.orders":"store.old"}""", "shop.orders>store.old shop.carts>store.carts")]
    [InlineData("""{"shop":null,"shop.orders":"store.old"}""", "shop.orders>store.old")]
    [InlineData("""{"shop":null}""", "")]
    [InlineData("""{"shop.orders":null}""", "")]
    [InlineData("""{"_default":"_default","staff":"store"}""", "_default._default>_default._default")]
    [InlineData("""{"_default":"store"}""", "")]
    [InlineData("""{"_default._default":"store.old","a-1_%.b":"c.d"}""", "_default._default>store.old")]
    public void The_strongest_explicit_rule_decides(string rules, string pairs) =>
        Assert.Equal(pairs, Show(CollectionMapping.Compile(isExplicit: true, isMigration: false, rules).Pair(Sources, Targets)));

    [Fact]
    public void A_scopes_rule_covers_collections_that_come_later()
    {
        var mapping = CollectionMapping.Compile(isExplicit: true, isMigration: false, """{"staff":"store"}""");

        Assert.Equal("staff.people>store.people", Show(mapping.Unpaired(Sources, Targets)));
        Assert.Equal("staff.people>store.people staff.old>store.old", Show(mapping.Pair([.. Sources, .. Names("staff.old")], [.. Targets, .. Names("store.people")])));
    }

    [Theory]
    [InlineData("""{"a.b":"c.d","a.b":"e.f"}""", "given twice")]
    [InlineData("""{"a.b":"c.d","e.f":"c.d"}""", "another rule has too")]
    [InlineData("""{"a":"c","b":"c"}""", "another rule has too")]
    [InlineData("""{"":"a"}""", "neither a scope nor")]
    [InlineData("""{"a":""}""", "neither a scope nor")]
    [InlineData("""{"a.":"b.c"}""", "neither a scope nor")]
    [InlineData("""{"a.b":".c"}""", "neither a scope nor")]
    [InlineData("""{"a.b.c":"d.e"}""", "neither a scope nor")]
    [InlineData("""{"a b":"c"}""", "neither a scope nor")]
    [InlineData("""{"a":1}""", "a string or null")]
    [InlineData("""{"a":["b"]}""", "a string or null")]
    [InlineData("""{"a":"b.c"}""", "a scope to a scope")]
    [InlineData("""{"a.b":"c"}""", "a scope to a scope")]
    [InlineData("""{"a":"b","a.c":"b.c"}""", "redundant")]
    [InlineData("""{"a.c":null,"a":null}""", "redundant")]
    [InlineData("""{}""", "at least one rule")]
    [InlineData("""["a"]""", "one JSON object")]
    [InlineData("""{"a":""", "not valid JSON")]
    [InlineData("""{"\ud800":"a"}""", "not valid JSON")]
    public void Wrong_explicit_rules_are_refused(string rules, string cause) => Assert.Contains(cause, Refusal(isExplicit: true, isMigration: false, rules));

    [Fact]
    public void A_name_has_at_most_251_bytes()
    {
        Assert.Empty(CollectionMapping.Compile(isExplicit: true, isMigration: false, $$"""{"{{new string('a', 251)}}":"b"}""").Pair(Sources, Targets));
        Assert.Contains("neither a scope nor", Refusal(isExplicit: true, isMigration: false, $$"""{"{{new string('a', 252)}}":"b"}"""));
    }

    [Theory]
    [InlineData("""{"n":1}""", "store.orders")]
    [InlineData("""{"n":7}""", "store.orders store.carts")]
    [InlineData("""{"n":20}""", "store.carts")]
    [InlineData("""{"n":20,"kind":"order"}""", "store.orders store.carts")]
    [InlineData("""{}""", "")]
    public void Migration_sends_a_document_to_every_target_that_it_matches(string body, string targets)
    {
        var pairs = CollectionMapping.Compile(isExplicit: false, isMigration: true, """{"n < 10":"store.orders","n > 5":"store.carts","kind = 'order'":"store.orders"}""").Pair(Sources, Targets);

        Assert.Equal("_default._default>store.orders _default._default>store.carts", Show(pairs));
        Assert.Equal(targets, string.Join(' ', pairs.Where(pair => pair.Admits(FilterTests.Json(body))).Select(pair => pair.Target)));
        Assert.All(pairs, pair => Assert.True(pair.Admits(new LinkDocument("a", default, default, LinkDocumentKind.Deleted))));
    }

    [Fact]
    public void Migration_can_move_everything()
    {
        var pair = Assert.Single(CollectionMapping.Compile(isExplicit: false, isMigration: true, """{"_default._default":"store.old"}""").Pair(Sources, Targets));

        Assert.Equal(new CollectionPair(CollectionName.Default, CollectionName.Parse("store.old")), pair);
        Assert.True(pair.Admits(FilterTests.Json("{}")));
    }

    [Theory]
    [InlineData("""{"n = 1":null}""", "neither null nor a whole scope")]
    [InlineData("""{"shop":"store"}""", "neither null nor a whole scope")]
    [InlineData("""{"shop.orders":"store.old"}""", "must have a filter expression")]
    [InlineData("""{"":"store.old"}""", "must have a filter expression")]
    [InlineData("""{"_default._default":"a.b","n = 1":"c.d"}""", "the only rule")]
    [InlineData("", "at least one rule")]
    public void Wrong_migration_rules_are_refused(string rules, string cause) => Assert.Contains(cause, Refusal(isExplicit: false, isMigration: true, rules));

    [Fact]
    public void Rules_need_exactly_one_mode()
    {
        Assert.Contains("cannot both be on", Refusal(isExplicit: true, isMigration: true, """{"_default._default":"a.b"}"""));
        Assert.Contains("need collectionsExplicitMapping", Refusal(isExplicit: false, isMigration: false, """{"a":"b"}"""));
    }

    private static CollectionName[] Names(string text) => Array.ConvertAll(text.Split(' '), CollectionName.Parse);

    private static string Show(IEnumerable<CollectionPair> pairs) => string.Join(' ', pairs.Select(pair => $"{pair.Source}>{pair.Target}"));

    private static string Refusal(bool isExplicit, bool isMigration, string rules) =>
        Assert.Throws<ReplicationException>(() => CollectionMapping.Compile(isExplicit, isMigration, rules)).Message;
}
