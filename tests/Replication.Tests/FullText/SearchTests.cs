namespace Replication.Tests.FullText;

public sealed class SearchTests : FullTextTest
{
    private static readonly FullTextIndexConfiguration Plain = new("t");

    [Fact]
    public void Each_part_of_the_search_language_finds_what_it_should()
    {
        var database = Open();
        database.CreateIndex("i", new FullTextIndexConfiguration("title", "body.text") { Language = "en" });
        Put(
            database,
            "{'title':'Red boats','body':{'text':'A boat sails on the river, past the old mill.'}}",
            "{'title':'The mill','body':{'text':'Old red walls; a wheel turning in the river'}}",
            "{'title':'Sailing','body':{'text':'Theory of wind for heavy boats, volume 12'}}",
            "{'title':'River','body':{'text':'Mill-race'}}");

        Assert.All(
            [
                ("BOAT", "a c"), ("sailed", "a c"), ("12", "c"), ("submarine", ""), ("", ""), (" - ", ""), ("the", ""), ("the wheel", "b"), ("race-mill", "d"),
                ("red river", "a b"), ("red AND wheel", "b"), ("wind OR wheel", "b c"), ("wind or wheel", ""), ("river NOT red", "d"), ("river NOT wheel NOT race", "a"),
                ("wind OR river AND wheel", "b c"), ("(wind OR river) AND boat", "a c"), ("river NOT red mill", "d"), ("river NOT (red wheel)", "a d"), ("river(wheel)", "b"),
                ("\"old mill\"", "a"), ("\"mill old\"", ""), ("\"sailing on a river\"", "a"), ("\"river mill\"", ""), ("\"old r*\"", "b"), ("\"o* m*\"", "a"),
                ("w*", "b c"), ("the*", "c"), ("^mill", "b d"), ("\"^old red\"", "b"), ("^red ^boat", "a"),
                ("title:river", "d"), ("TITLE: mill", "b"), ("body.text:red", "b"), ("title:red river", "a"), ("title:\"red boat\"", "a"), ("title:(river OR red)", "a d"), ("wind:heavy", "c"),
                ("old NEAR river", "a b"), ("old NEAR/1 river", "a"), ("river NEAR/0 old", ""), ("red NEAR/0 old NEAR/1 wheel", ""), ("old NEAR/0 red NEAR/1 wheel", "b"),
                ("\"old mill\" NEAR/1 river", "a"), ("boat NEAR boat", ""), ("river NEAR race", ""), ("old NEAR/99999999999999999999 river", "a b"),
                ("wheel OR the", "b"), ("the AND wheel", "b"), ("the NOT wheel", ""), ("river NOT the wheel", "a d"), ("river the NOT red", "d"), ("old NEAR/1 the river", "a"), ("wheel ()", "b"),
            ],
            each => Assert.Equal(each, (each.Item1, Search(database, each.Item1))));
    }

    [Fact]
    public void A_search_that_is_malformed_or_too_large_is_refused_with_its_place()
    {
        var database = With(Plain, "x");
        Assert.All(
            [
                ("é \"x", "character 3: this quote is not closed"), ("x (y", "character 3: this parenthesis is not closed"), ("x) y", "character 2: this parenthesis closes none"),
                ("x OR", "character 5: expected a word"), ("AND x", "character 1: expected a word"), ("NOT x", "NOT goes between"), ("x AND NOT y", "NOT goes between"),
                ("x NEAR (y OR z)", "NEAR takes"), ("t:", "expected a word"), (new string('(', 33), "nested more than 32"), (new string('(', 500_000), "more than 2000"),
                ($"\"{string.Concat(Enumerable.Repeat("x ", 2001))}\"", "more than 2000"),
            ],
            each => Assert.Contains(each.Item2, Refused(() => Search(database, each.Item1))));
        Assert.Contains("not closed", Refused(() => database.CreateQuery("SELECT t FROM _ WHERE MATCH(i, '(x')")));
        Assert.Equal("a", Search(database, $"{new string('(', 32)}x{new string(')', 32)}{string.Concat(Enumerable.Repeat(" OR x", 900))}"));
    }

    [Fact]
    public void Any_text_is_either_searched_for_or_refused_as_a_search()
    {
        var (database, random) = (With(new("t") { Language = "en" }, "x y the z"), new Random(1));
        string[] pieces = ["x", "y", "the", " ", " ", "\"", "(", ")", "*", "^", "t:", " OR ", " AND ", " NOT ", " NEAR ", " NEAR/1 ", "NEAR/", "-", "\0", "é", "\u0301", "😀"];
        var query = database.CreateQuery("SELECT RANK(i) FROM _ WHERE MATCH(i, $text)");
        var errors = Enumerable.Range(0, 3000).Select(_ => Record.Exception(() => query.Execute(new Parameters().SetString("text", string.Concat(random.GetItems(pieces, random.Next(8))))).AllResults())).ToList();
        Assert.All(errors.OfType<Exception>(), error => Assert.StartsWith("Syntax error in the search", Assert.IsType<ReplicationException>(error).Message));
        Assert.InRange(errors.Count(error => error is null), 500, 2500);
    }

    [Fact]
    public void A_rank_is_the_document_s_share_of_each_phrase_s_hits_in_each_expression()
    {
        var database = Open();
        Put(database, "{'s':'x','t':'x x x y'}", "{'t':'x z'}", "{'t':'y y y'}");
        database.CreateIndex("i", new FullTextIndexConfiguration("s", "t"));

        Assert.Equal(new Dictionary<string, double> { ["a"] = 1.75, ["b"] = 0.25 }, Ranks(database, "x"));
        Assert.Equal(new Dictionary<string, double> { ["a"] = 2, ["b"] = 0.25, ["c"] = 0.75 }, Ranks(database, "x OR y"));
        Assert.Equal(new Dictionary<string, double> { ["a"] = 0.75 }, Ranks(database, "t:x NOT z"));
        Assert.Equal("a c", Column(database, "SELECT META().id FROM _ WHERE MATCH(i, 'x OR y') ORDER BY RANK(i) DESC LIMIT 2"));
        Assert.Equal("b", Column(database, "SELECT META().id FROM _ WHERE RANK(i) < 0.5 AND MATCH(i, 'x OR y')"));
        Assert.Equal("3.0", Column(database, "SELECT SUM(RANK(i)) FROM _ WHERE MATCH(i, 'x OR y')"));
    }

    [Fact]
    public void Either_side_of_a_join_is_searched_also_for_a_text_that_the_other_gives()
    {
        var database = Open();
        var topics = database.CreateCollection("topics");
        Put(database, "{'t':'tea and cake','k':1}", "{'t':'tea tea','k':2}", "{'t':'coffee','k':2}");
        Put(topics, "{'q':'tea','k':2,'t':'drinks'}", "{'q':'cake OR coffee','k':1,'t':'treats'}", "{'q':'soup','t':'meals'}", "{}");
        database.CreateIndex("i", Plain);
        topics.CreateIndex("i", Plain);

        Assert.All(
            [
                ("_ d JOIN topics p ON p.k = d.k WHERE MATCH(i, 'tea')", "ab ba"),
                ("topics p JOIN _ d ON p.k = d.k WHERE MATCH(d.i, 'tea')", "ab ba"),
                ("topics p JOIN _ d ON p.k = d.k WHERE MATCH(d.i, 'tea') AND MATCH(p.i, 'drinks')", "ba"),
                ("topics p JOIN _ d ON MATCH(d.i, p.q)", "aa ab ba cb"),
                ("_ d JOIN topics p ON MATCH(d.i, p.q)", "aa ab ba cb"),
                ("topics p JOIN _ d ON MATCH(d.i, p.q) WHERE RANK(d.i) > 0.5", "ab ba cb"),
                ("topics p LEFT JOIN _ d ON MATCH(d.i, p.q) WHERE RANK(d.i) IS MISSING", "-c -d"),
                ("topics p LEFT JOIN _ d ON p.k = d.k WHERE MATCH(d.i, 'coffee')", "ca"),
                ("topics p JOIN _ d ON p.k = d.k WHERE EXISTS (SELECT 1 FROM _ e WHERE MATCH(e.i, p.q) AND e.k = 1 AND RANK(e.i) = 1)", "ab"),
            ],
            each => Assert.Equal(each, (each.Item1, Column(database, $"SELECT IFMISSING(META(d).id, '-') || META(p).id AS pair FROM {each.Item1} ORDER BY pair"))));
        Assert.Contains("AS d USING FULL-TEXT INDEX i", database.CreateQuery("SELECT 1 FROM topics p JOIN _ d ON MATCH(d.i, p.q)").Explain());
    }

    [Fact]
    public void A_match_or_a_rank_that_is_out_of_place_or_has_no_index_is_refused()
    {
        var database = With(Plain, "x");
        database.CreateIndex("v", new ValueIndexConfiguration("t"));
        Assert.All(
            [
                ("RANK(i) FROM _", "RANK needs a MATCH"), ("MATCH(i, 'x') FROM _", "joined to the rest by AND"), ("t FROM _ WHERE t = 1 OR MATCH(i, 'x')", "joined to the rest by AND"),
                ("t FROM _ WHERE NOT MATCH(i, 'x')", "joined to the rest by AND"), ("t FROM _ WHERE MATCH(i, 'x') AND MATCH(i, 'y')", "only one MATCH"),
                ("t FROM _ WHERE MATCH(i, RANK(i))", "cannot have"), ("RANK(a.i) FROM _ a JOIN _ b ON MATCH(a.i, b.t)", "come first"),
            ],
            each => Assert.Contains(each.Item2, Refused(() => database.CreateQuery($"SELECT {each.Item1}"))));
        Assert.Contains("does not have", Refused(() => database.CreateQuery("SELECT t FROM _ WHERE MATCH(j, 'x')"), DatabaseError.MissingIndex));
        Assert.Contains("of the kind 'value'", Refused(() => database.CreateQuery("SELECT t FROM _ WHERE MATCH(v, 'x')"), DatabaseError.MissingIndex));

        var query = database.CreateQuery("SELECT t FROM _ WHERE MATCH(i, 'x')");
        database.DeleteIndex("i");
        Refused(() => query.Execute(), DatabaseError.MissingIndex);
    }

    [Fact]
    public void Tombstones_and_expired_documents_match_nothing_and_weigh_nothing()
    {
        var database = With(Plain, "x", "x", "x", "x 7");
        database.DefaultCollection.Delete("a");
        database.SetDocumentExpiration("b", Clock.GetUtcNow().AddSeconds(-1));

        Assert.Equal(new Dictionary<string, double> { ["c"] = 0.5, ["d"] = 0.5 }, Ranks(database, "x"));
        Assert.Equal("c d", Column(database, "SELECT META().id FROM _ WHERE MATCH(i, 'x') AND META().deleted IS VALUED"));
        Assert.Equal(("d", ""), (Column(database, "SELECT META().id FROM _ WHERE MATCH(i, 7)"), Column(database, "SELECT META().id FROM _ WHERE MATCH(i, NULL)")));
    }

    [Fact]
    public async Task A_search_reads_the_blocks_of_its_words_and_no_document_that_it_does_not_give()
    {
        var node = await OpenAsync();
        Fill(node.Database, 2000);
        node.Database.CreateIndex("i", new FullTextIndexConfiguration("tags") { Where = "n >= 10" });

        var before = node.Store.RowsRead;
        Assert.Equal(("1990", "d77"), (Column(node.Database, "SELECT COUNT(*) FROM _ WHERE MATCH(i, 'all')"), Search(node.Database, "all (t7 OR t77)")));
        Assert.InRange(node.Store.RowsRead - before, 1, 150);
    }
}
