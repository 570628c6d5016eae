using System.Text;

namespace Replication.Xdcr.Tests;

public sealed class FilterTests
{
    private static readonly LinkDocument Harbour = Json(
        """
        {"kind":"harbour","country":"Norway","berths":4,"fee":2.5,"zip":"42","open":true,"pilot":null,"depth":{"max":49},"cargo":["oil","fish"],
        "run by":"Åse","built":"2019-01-25","big":9007199254740993,"tiny":1e-9,"flag":"TRUE","quote":"a\"b\\c","grid":[[1,2],[{"x":3}]],"AND":1,"E":2}
        """.Replace("\n", "", StringComparison.Ordinal));

    [Theory]
    [InlineData("country = \"Norway\"", true)]
    [InlineData("country == \"norway\"", false)]
    [InlineData("country = 'Norway'", true)]
    [InlineData("\"Norway\" = country", true)]
    [InlineData("country <> 'Norway'", false)]
    [InlineData("depth.max >= 49 AND berths < 5", true)]
    [InlineData("depth.max > 49 OR berths <= 3", false)]
    [InlineData("berths = 4 OR berths = 1 AND open = FALSE", true)]
    [InlineData("(berths = 4 OR berths = 1) AND open = FALSE", false)]
    [InlineData("NOT berths = 4", false)]
    [InlineData("NOT NOT berths = 4", true)]
    [InlineData("NOT berths = 1 AND open = false", false)]
    [InlineData("TRUE", true)]
    [InlineData("false OR open = true", true)]
    public void Conditions_bind_from_NOT_to_OR(string expression, bool verdict) => Assert.Equal(verdict, Passes(expression));

    [Theory]
    [InlineData("cargo[1] = \"fish\"", true)]
    [InlineData("cargo[2] IS MISSING", true)]
    [InlineData("grid[1][0].x = 3", true)]
    [InlineData("country[0] IS MISSING AND cargo.x IS MISSING", true)]
    [InlineData("`run by` = \"Åse\"", true)]
    [InlineData("`run by` = \"\\u00c5se\"", true)]
    [InlineData("`AND` = 1 AND E = 2", true)]
    [InlineData("quote = 'a\"b\\\\c'", true)]
    [InlineData("META().id = 'harbour_12'", true)]
    [InlineData("META().xattrs.owner = \"state\"", true)]
    [InlineData("META().xattrs.audit.by[0] = 7", true)]
    [InlineData("EXISTS(META().xattrs.size)", false)]
    public void Paths_reach_the_body_the_key_and_extended_attributes(string expression, bool verdict) => Assert.Equal(verdict, Passes(expression));

    [Theory]
    [InlineData("pilot IS NULL", true)]
    [InlineData("pilot IS MISSING", false)]
    [InlineData("pilot IS NOT MISSING", true)]
    [InlineData("EXISTS(pilot)", true)]
    [InlineData("NOT EXISTS(absent)", true)]
    [InlineData("absent IS NULL", false)]
    [InlineData("absent IS NOT NULL", true)]
    [InlineData("absent != 1", true)]
    [InlineData("absent < 1", false)]
    [InlineData("absent >= 1", false)]
    [InlineData("NOT absent < 1", true)]
    [InlineData("absent = absent", false)]
    [InlineData("pilot < 1", true)]
    public void Logic_has_two_values(string expression, bool verdict) => Assert.Equal(verdict, Passes(expression));

    [Theory]
    [InlineData("zip = 42", true)]
    [InlineData("zip > 5", true)]
    [InlineData("zip > '5'", false)]
    [InlineData("berths = '4'", true)]
    [InlineData("open = 1 AND open = 'true' AND flag = TRUE AND berths = TRUE", true)]
    [InlineData("zip > berths", true)]
    [InlineData("country > 5", true)]
    [InlineData("country = 5", false)]
    [InlineData("cargo = \"oil\"", false)]
    [InlineData("cargo > \"oil\" AND depth > cargo AND pilot < FALSE", true)]
    [InlineData("berths = 4.0", true)]
    [InlineData("big > 9007199254740992", true)]
    [InlineData("tiny > 0", true)]
    [InlineData("DATE(built) < DATE(\"2019-01-25T00:00:01Z\")", true)]
    [InlineData("built = DATE('2019-01-25T01:00:00+01:00')", true)]
    [InlineData("DATE(built) > '2019-01-24'", true)]
    [InlineData("DATE(country) < DATE('2019-01-25')", false)]
    [InlineData("berths < DATE('1970-01-01')", true)]
    public void A_field_takes_the_constants_type_or_else_orders_by_its_own(string expression, bool verdict) => Assert.Equal(verdict, Passes(expression));

    [Theory]
    [InlineData("berths % 3 = 1", true)]
    [InlineData("1 / berths = 0.25", false)]
    [InlineData("1 / berths = 0", true)]
    [InlineData("1.0 / berths = 0.25", true)]
    [InlineData("berths + 1 + 1 = 6", true)]
    [InlineData("berths - 1 - 1 = 2", true)]
    [InlineData("1 + berths * 2 = 9", true)]
    [InlineData("-berths = -4 AND - -fee = 2.5", true)]
    [InlineData("berths / 0 = 0 OR berths % 0 < 1 OR fee / 0 > 1", false)]
    [InlineData("country + 1 < 5 OR SQRT(-berths) < 5", false)]
    [InlineData("big * big > 0", true)]
    [InlineData("0.1 + 0.2 = 0.3", true)]
    [InlineData("ROUND(fee) = 3", true)]
    [InlineData("CEIL(fee) = 3 AND FLOOR(fee) = 2 AND ABS(-fee) = 2.5 AND ABS(-berths) = 4", true)]
    [InlineData("SQRT(berths) = 2 AND POW(berths, 3) = 64 AND LOG(1000) = 3 AND LN(E()) = 1 AND EXP(1) = E()", true)]
    [InlineData("DEGREES(PI()) = 180 AND SIN(RADIANS(30)) = .5 AND COS(PI()) = -1 AND TAN(PI() / 4) = 1", true)]
    [InlineData("ASIN(1) = PI() / 2 AND ACOS(1) = 0 AND ATAN(1) = PI() / 4 AND ATAN2(1, 0) = PI() / 2", true)]
    public void Arithmetic_keeps_integers_and_never_fails(string expression, bool verdict) => Assert.Equal(verdict, Passes(expression));

    [Theory]
    [InlineData("REGEXP_CONTAINS(country, \"orw\")", true)]
    [InlineData("REGEXP_CONTAINS(berths, \"4\")", false)]
    [InlineData("REGEXP_CONTAINS(absent, \"\")", false)]
    [InlineData("REGEXP_CONTAINS(META().id, \"^harbour_\\\\d+$\")", true)]
    [InlineData("REGEXP_CONTAINS(META().id, \"^har(?!b)\")", false)]
    [InlineData("REGEXP_CONTAINS(META().id, \"^har(?=b)\")", true)]
    [InlineData("REGEXP_CONTAINS(country, '(?i)^(?P<start>nor)[[:alpha:]]+$')", true)]
    public void Patterns_search_strings(string expression, bool verdict) => Assert.Equal(verdict, Passes(expression));

    [Theory]
    [InlineData("NOT (berths = 4)", "character 5: NOT takes one condition")]
    [InlineData("berths = 4 and open = TRUE", "Keywords are in upper case")]
    [InlineData("berths = 4 && open = TRUE", "write AND")]
    [InlineData("country LIKE \"N%\"", "found 'LIKE'")]
    [InlineData("open", "expected a comparison")]
    [InlineData("4", "expected a comparison")]
    [InlineData("(berths + 1) * 2 = 10", "expected a comparison")]
    [InlineData("2 * (berths + 1) = 10", "not arithmetic")]
    [InlineData("cargo[-1] = 'fish'", "an index from 0")]
    [InlineData("pilot = NULL", "write IS NULL")]
    [InlineData("(berths = 4", "expected ')'")]
    [InlineData("berths = 4 AND", "found the end")]
    [InlineData("country = 'Nor", "no closing quote")]
    [InlineData("`run by = 1", "no closing backtick")]
    [InlineData("META().cas = 1", "id or xattrs")]
    [InlineData("round(fee) = 3", "no function 'round'")]
    [InlineData("POW(fee) = 3", "a second argument")]
    [InlineData("fee = 1e999", "too large")]
    [InlineData("1st = 1", "needs backticks")]
    [InlineData("built > DATE('soon')", "DATE takes a date")]
    [InlineData("REGEXP_CONTAINS(country, '(')", "is not valid")]
    [InlineData("REGEXP_CONTAINS(country, '\\d')", "double it")]
    [InlineData("REGEXP_CONTAINS(country, kind)", "in quotes")]
    public void What_is_not_an_expression_is_refused_with_its_cause(string expression, string cause) =>
        Assert.Contains(cause, Assert.Throws<ReplicationException>(() => LinkFilter.Compile(expression)).Message);

    [Theory]
    [InlineData("(")]
    [InlineData("NOT ")]
    [InlineData("-")]
    [InlineData("ABS(")]
    public void Nesting_is_bounded(string level) =>
        Assert.Contains("nested more than", Assert.Throws<ReplicationException>(() => LinkFilter.Compile(string.Concat(Enumerable.Repeat(level, 10_000)) + "a = 1")).Message);

    [Fact]
    public void Long_lists_take_no_stack()
    {
        Assert.True(Passes(string.Concat(Enumerable.Repeat("a=1 OR ", 9000)) + "berths = 4"));
        Assert.True(Passes(string.Concat(Enumerable.Repeat("1+", 30_000)) + "berths = 30004"));
    }

    [Fact]
    public void A_pattern_that_would_backtrack_for_ever_gets_a_verdict_or_an_error()
    {
        var document = Json($$"""{"text":"{{new string('a', 100)}}!"}""");

        Assert.False(LinkFilter.Compile("REGEXP_CONTAINS(text, '^(a|aa)+$')").Passes(document));
        Assert.Contains("on the document 'harbour_12'", Assert.Throws<ReplicationException>(() => LinkFilter.Compile("REGEXP_CONTAINS(text, '^(?=a)(a|aa)+$')").Passes(document)).Message);
    }

    [Theory]
    [InlineData("", true)]
    [InlineData("META().id = 'harbour_12' AND META().xattrs.owner = 'state'", true)]
    [InlineData("META().id = 'other'", false)]
    [InlineData("country = 'none'", true)]
    [InlineData("META().id = 'harbour_12' OR country = 'none'", false)]
    public void A_binary_document_is_judged_by_what_the_expression_reads(string expression, bool verdict)
    {
        var binary = Harbour with { Kind = LinkDocumentKind.Binary, Body = new byte[] { (byte)'{', 0xFF } };

        Assert.Equal(verdict, LinkFilter.Compile(expression).Passes(binary));
        Assert.False(LinkFilter.Compile(expression, dropsBinary: true).Passes(binary));
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public void Tombstones_pass_the_expression_and_have_switches_of_their_own(bool dropsDeletions, bool dropsExpirations)
    {
        var filter = LinkFilter.Compile("META().id = 'other'", dropsDeletions, dropsExpirations, dropsBinary: true);

        Assert.Equal(!dropsDeletions, filter.Passes(new LinkDocument("a", default, default, LinkDocumentKind.Deleted)));
        Assert.Equal(!dropsExpirations, filter.Passes(new LinkDocument("a", default, default, LinkDocumentKind.Expired)));
    }

    internal static LinkDocument Json(string body) =>
        new("harbour_12", Encoding.UTF8.GetBytes(body), """{"owner":"state","audit":{"by":[7]}}"""u8.ToArray(), LinkDocumentKind.Json);

    private static bool Passes(string expression) => LinkFilter.Compile(expression).Passes(Harbour);
}
