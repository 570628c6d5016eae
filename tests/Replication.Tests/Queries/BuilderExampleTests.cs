using Replication.Builder;
using static Replication.Builder.Expression;

namespace Replication.Tests.Queries;

/// <summary>The examples of Couchbase Lite's guides to the query builder, over a small travel database.</summary>
public sealed class BuilderExampleTests : QueryTest
{
    private static readonly SelectResult Id = SelectResult.Expression(Meta.ID);
    private static readonly SelectResult Name = SelectResult.Property("name");

    private readonly Database _database;

    public BuilderExampleTests()
    {
        _database = Open("travel-sample");
        Put(
            _database,
            "{'type':'hotel','name':'Hotel Ghia','title':'Annan','city':'Oslo','public_likes':['Armani Langworth','Maureen Ruecker'],'first':'Armani'}",
            "{'type':'hotel','name':'Hotel Deluxe','title':'Avignon','city':'Rome','public_likes':[],'username':'Armani','date_time':'2024-02-29T12:00:00+02:00'}",
            "{'type':'landmark','name':'ROYAL Engineers Museum','country':'UK'}",
            "{'type':'landmark','name':'Engineer','country':'UK'}",
            "{'type':'landmark','name':'England Eagle','country':'UK'}",
            "{'type':'landmark','name':'Old Engine House','country':'UK'}",
            "{'type':'airport','country':'France','tz':'Europe/Paris','geo':{'alt':300}}",
            "{'type':'airport','country':'US','tz':'America/Denver','geo':{'alt':5000}}",
            "{'type':'airport','country':'US','tz':'America/Denver','geo':{'alt':456}}",
            "{'type':'airport','country':'US','tz':'America/Chicago','geo':{'alt':299}}");
    }

    private DataSource Source => DataSource.Collection(_database.DefaultCollection);

    [Fact]
    public void All_properties_come_under_the_name_of_the_source()
    {
        var hotels = QueryBuilder.Select(SelectResult.All()).From(DataSource.Database(_database)).Where(Is("hotel")).Limit(Int(10));

        Assert.Equal(["Hotel Ghia", "Hotel Deluxe"], hotels.Execute().Select(row => row.GetDictionary("travel-sample")!.GetString("name")));
        Assert.Equal("Oslo", hotels.Execute().AllResults()[0].GetDictionary(0)!.GetString("city"));
        Assert.Equal(["_default"], QueryBuilder.Select(SelectResult.All()).From(Source).ColumnNames);
    }

    [Fact]
    public void Selected_properties_come_under_their_own_names() => Assert.Equal(
        ["{'id':'a','type':'hotel','name':'Hotel Ghia','city':'Oslo'}", "{'id':'b','type':'hotel','name':'Hotel Deluxe','city':'Rome'}"],
        Rows(QueryBuilder.Select(Id, SelectResult.Property("type"), Name, SelectResult.Property("city")).From(Source).Where(Is("hotel")).OrderBy(Ordering.Expression(Meta.ID))));

    [Fact]
    public void An_array_is_searched_for_a_value()
    {
        var query = QueryBuilder.Select(Id, Name, SelectResult.Property("public_likes")).From(Source)
            .Where(Is("hotel").And(ArrayFunction.Contains(Property("public_likes"), String("Armani Langworth"))));

        Assert.Equal(["Armani Langworth", "Maureen Ruecker"], Assert.Single(query.Execute()).GetArray("public_likes")!.ToList());
    }

    [Fact]
    public void A_value_is_searched_for_among_properties() => Assert.Equal("a b", Ids(String("Armani").In(Property("first"), Property("last"), Property("username"))));

    [Theory]
    [InlineData("royal engineers museum", "c")]
    [InlineData("eng%e%", "d e")]
    [InlineData("eng____r", "d")]
    public void Like_matches_text_and_wildcards(string pattern, string ids) => Assert.Equal(ids, Ids(Is("landmark").And(Function.Lower(Property("name")).Like(String(pattern)))));

    [Fact]
    public void Like_heeds_case() => Assert.Equal("", Ids(Is("landmark").And(Property("name").Like(String("eng____r")))));

    [Fact]
    public void A_regular_expression_matches_anywhere()
    {
        Assert.Equal("e f", Ids(Is("landmark").And(Property("name").Regex(String(@"\bEng.*e\b")))));
        Assert.Equal("d", Ids(Is("landmark").And(Function.Lower(Property("name")).Regex(String(@"\beng.*r\b")))));
    }

    [Fact]
    public void Deleted_documents_can_be_asked_for()
    {
        _database.DefaultCollection.Delete("c");

        Assert.Equal("c", Ids(Meta.IsDeleted));
    }

    [Fact]
    public void Routes_are_joined_to_their_airlines()
    {
        var (airlines, routes) = (_database.CreateCollection("airlines"), _database.CreateCollection("routes"));
        Put(airlines, "{'type':'airline','name':'Baltic','callsign':'BT'}", "{'type':'airline','name':'Other'}");
        Put(routes, "{'type':'route','airlineid':'a','airline':'BT','sourceairport':'RIX','destinationairport':'OSL','stops':0}", "{'type':'route','airlineid':'b','sourceairport':'LHR'}");

        var query = QueryBuilder.Select(Of("name", "airline"), Of("callsign", "airline"), Of("destinationairport", "route"), Of("stops", "route"), Of("airline", "route"))
            .From(DataSource.Collection(airlines).As("airline"))
            .Join(Join.InnerJoin(DataSource.Collection(routes).As("route")).On(Meta.ID.From("airline").EqualTo(Property("airlineid").From("route"))))
            .Where(Property("type").From("route").EqualTo(String("route"))
                .And(Property("type").From("airline").EqualTo(String("airline")))
                .And(Property("sourceairport").From("route").EqualTo(String("RIX"))));

        Assert.Equal(["{'name':'Baltic','callsign':'BT','destinationairport':'OSL','stops':0,'airline':'BT'}"], Rows(query));

        static SelectResult Of(string property, string alias) => SelectResult.Expression(Property(property).From(alias));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Airports_are_counted_by_country_and_zone(bool countsAll)
    {
        var count = Function.Count(countsAll ? All() : String("*"));

        var query = QueryBuilder.Select(SelectResult.Expression(count), SelectResult.Property("country"), SelectResult.Property("tz")).From(Source)
            .Where(Is("airport").And(Property("geo.alt").GreaterThanOrEqualTo(Int(300))))
            .GroupBy(Property("country"), Property("tz"))
            .OrderBy(Ordering.Expression(count).Descending());

        Assert.Equal(["{'$1':2,'country':'US','tz':'America/Denver'}", "{'$1':1,'country':'France','tz':'Europe/Paris'}"], Rows(query));
    }

    [Fact]
    public void Hotels_are_sorted_either_way()
    {
        var hotels = QueryBuilder.Select(Id, SelectResult.Property("title")).From(Source).Where(Is("hotel"));

        Assert.Equal(["{'id':'b','title':'Avignon'}", "{'id':'a','title':'Annan'}"], Rows(hotels.OrderBy(Ordering.Property("title").Descending())));
        Assert.Equal(["b", "a"], hotels.OrderBy(Ordering.Property("name").Ascending()).Limit(Int(10)).Execute().Select(row => row.GetString("id")));
    }

    [Fact]
    public void Dates_are_converted()
    {
        var millis = Function.StringToMillis(Property("date_time"));
        Expression[] columns = [millis, Function.StringToUTC(Property("date_time")), Function.MillisToUTC(millis), Function.StringToMillis(Function.MillisToString(millis))];

        var row = Assert.Single(QueryBuilder.Select(columns.Select(SelectResult.Expression)).From(Source).Where(Property("date_time").IsValued()).Execute());

        Assert.Equal([1709200800000L, "2024-02-29T10:00:00Z", "2024-02-29T10:00:00Z", 1709200800000L], row.ToList());
    }

    [Fact]
    public void An_id_alone_leads_to_its_document() =>
        Assert.Equal(10, QueryBuilder.Select(Id).From(Source).Execute().Count(row => _database.GetDocument(row.GetString("id")!) is not null));

    [Fact]
    public void A_count_has_its_alias() => Assert.Equal(["{'mycount':10}"], Rows(QueryBuilder.Select(SelectResult.Expression(Function.Count(All())).As("mycount")).From(Source)));

    [Fact]
    public void Results_come_in_pages() =>
        Assert.Equal(["{'id':'i'}", "{'id':'j'}"], Rows(QueryBuilder.Select(Id).From(Source).Limit(Int(20), Int(8))));

    [Fact]
    public void A_row_becomes_an_object_through_its_JSON() => Assert.Equal(
        new Hotel("a", "hotel", "Hotel Ghia"),
        QueryBuilder.Select(Id, SelectResult.Property("type"), Name).From(Source).Execute().First().ToObject<Hotel>(System.Text.Json.JsonSerializerOptions.Web));

    [Fact]
    public async Task Ages_are_averaged_by_name()
    {
        var people = _database.CreateCollection("people");
        Put(people, "{'name':'Alice','age':29}", "{'name':'Bob','age':45}", "{'name':'Alice','age':16}");

        var query = QueryBuilder.Select(Name, SelectResult.Expression(Function.Avg(Property("age"))).As("avgAge")).From(DataSource.Collection(people)).GroupBy(Property("name"));

        Assert.Equal([("Alice", 22.5), ("Bob", 45)], (await (await query.ExecuteAsync()).AllResultsAsync()).Select(row => (row.GetString("name"), row.GetDouble("avgAge"))));
    }

    [Fact]
    public void An_index_is_built_of_two_properties()
    {
        _database.CreateIndex("TypeNameIndex", IndexBuilder.ValueIndex(ValueIndexItem.Property("type"), ValueIndexItem.Expression(Property("name"))));

        Assert.Contains("INDEX TypeNameIndex", QueryBuilder.Select(Id).From(Source).Where(Is("hotel")).Explain(), StringComparison.Ordinal);
        Assert.False(_database.CreateIndex("TypeNameIndex", new ValueIndexConfiguration("type, name")));
    }

    [Fact]
    public void Text_is_searched_and_ranked()
    {
        _database.CreateIndex("names", IndexBuilder.FullTextIndex(FullTextIndexItem.Property("name")).SetLanguage("en").IgnoreAccents(true));
        var index = FullTextIndex("names");

        var query = QueryBuilder.Select(Id).From(Source.As("d")).Where(FullTextFunction.Match(index.From("d"), "hôtels OR ghia")).OrderBy(Ordering.Expression(FullTextFunction.Rank(index)).Descending());

        Assert.Equal(["{'id':'a'}", "{'id':'b'}"], Rows(query));
        Assert.False(_database.CreateIndex("names", new FullTextIndexConfiguration("name") { Language = "en", IgnoreAccents = true }));
    }

    private static Expression Is(string type) => Property("type").EqualTo(String(type));

    private static string[] Rows(Query query) => [.. query.Execute().Select(row => row.ToJson().Replace('"', '\''))];

    private string Ids(Expression condition) => string.Join(' ', QueryBuilder.Select(Id).From(Source).Where(condition).Limit(Int(10)).Execute().Select(row => row.GetString("id")));

    private sealed record Hotel(string Id, string Type, string Name);
}
