using System.Globalization;
using System.Numerics;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Tests.Values;

public sealed class ValueTests
{
    private static readonly DateTimeOffset Noon = new(2024, 2, 29, 12, 0, 0, 123, TimeSpan.FromHours(5.5));

    [Theory]
    [InlineData("null", false, 0, 0, 0, null)]
    [InlineData("true", true, 1, 1, 1, null)]
    [InlineData("false", false, 0, 0, 0, null)]
    [InlineData("0.0e5", false, 0, 0, 0, null)]
    [InlineData("-1.9", true, -1, -1, -1.9, null)]
    [InlineData("12e2", true, 1200, 1200, 1200, null)]
    [InlineData("1e-400", true, 0, 0, 0, null)]
    [InlineData("9007199254740993.0", true, int.MaxValue, 9007199254740993, 9007199254740992, null)]
    [InlineData("-9223372036854775809", true, int.MinValue, long.MinValue, -9223372036854775808d, null)]
    [InlineData("1e400", true, int.MaxValue, long.MaxValue, double.PositiveInfinity, null)]
    [InlineData("\"12\"", true, 0, 0, 0, "12")]
    [InlineData("\"\"", true, 0, 0, 0, "")]
    [InlineData("\"a\\\"\\\\\\/\\u00e9\\ud800\"", true, 0, 0, 0, "a\"\\/é\ufffd")]
    [InlineData("[]", true, 0, 0, 0, null)]
    [InlineData("{}", true, 0, 0, 0, null)]
    public void Getters_convert_alike_in_dictionaries_arrays_and_fragments(string json, bool flag, int small, long large, double real, string? text)
    {
        var (dictionary, array) = (new MutableDictionaryObject($$"""{"v":{{json}}}"""), new MutableArrayObject($"[{json}]"));
        var (fragment, expected) = (dictionary["v"], (flag, small, large, real, (float)real, text));

        Assert.Equal(expected, (dictionary.GetBoolean("v"), dictionary.GetInt("v"), dictionary.GetLong("v"), dictionary.GetDouble("v"), dictionary.GetFloat("v"), dictionary.GetString("v")));
        Assert.Equal(expected, (array.GetBoolean(0), array.GetInt(0), array.GetLong(0), array.GetDouble(0), array.GetFloat(0), array.GetString(0)));
        Assert.Equal(expected, (fragment.Boolean, fragment.Int, fragment.Long, fragment.Double, fragment.Float, fragment.String));
        Assert.Equal((true, json, DateTimeOffset.MinValue, null), (fragment.Exists, fragment.ToJson(), fragment.Date, fragment.Blob));
    }

    [Fact]
    public void A_missing_key_gives_defaults_and_a_missing_index_throws()
    {
        var document = new MutableDocument { ["null"] = null };

        Assert.Equal((false, 0, 0m, null, null, null), (document.GetBoolean("x"), document.GetInt("x"), document.GetDecimal("x"), document.GetString("x"), document.GetValue("x"), document.GetArray("x")));
        Assert.Equal((true, false), (document.Contains("null"), document.Contains("NULL")));
        var array = new MutableArrayObject { 1 };
        Action[] outside = [() => array.GetInt(1), () => array.GetArray(-1), () => array.SetInt(1, 0), () => array.InsertInt(2, 0), () => array.RemoveAt(1)];
        Assert.All(outside, action => Assert.Throws<ArgumentOutOfRangeException>(action));
        Assert.False(array[1].Exists);
    }

    [Fact]
    public void Setters_chain_and_write_plain_JSON()
    {
        var document = new MutableDocument("a").SetString("s", "é😀\"\\\n\u0001").SetInt("i", -1).SetLong("l", long.MaxValue).SetFloat("f", 1.1f).SetDouble("d", 1e21)
            .SetDecimal("m", 1.50m).SetBoolean("b", true).SetDate("t", Noon).SetBlob("none", null).SetDictionary("o", new MutableDictionaryObject().SetInt("x", 1))
            .SetArray("a", new MutableArrayObject().AddString("b").InsertBoolean(0, false).AddInt(3).SetDouble(2, 0.5).AddDate(Noon).RemoveAt(3)).Remove("none");

        Assert.Equal(
            """{"s":"é😀\"\\\n\u0001","i":-1,"l":9223372036854775807,"f":1.1,"d":1E+21,"m":1.50,"b":true,"t":"2024-02-29T12:00:00.1230000+05:30","o":{"x":1},"a":[false,"b",0.5]}""",
            document.ToJson());
        Assert.Equal(("é😀\"\\\n\u0001", 1.1f, 1.50m, Noon, Noon.Offset), (document.GetString("s"), document.GetFloat("f"), document.GetDecimal("m"), document.GetDate("t"), document.GetDate("t").Offset));
    }

    [Theory]
    [InlineData("2024-02-29T06:30:00Z", "2024-02-29T06:30:00.0000000+00:00")]
    [InlineData("2024-02-29T06:30:00.123456789-08:00", "2024-02-29T06:30:00.1234567-08:00")]
    [InlineData("2024-02-29T06:30", "2024-02-29T06:30:00.0000000+00:00")]
    [InlineData("2024-02-29", "2024-02-29T00:00:00.0000000+00:00")]
    [InlineData("2023-02-29", "0001-01-01T00:00:00.0000000+00:00")]
    [InlineData("02/29/2024", "0001-01-01T00:00:00.0000000+00:00")]
    public void Dates_are_read_from_ISO_8601_alone(string text, string expected) =>
        Assert.Equal(expected, new MutableArrayObject { text }.GetDate(0).ToString("O", CultureInfo.InvariantCulture));

    [Fact]
    public void Numbers_come_as_the_first_type_that_holds_them() => Assert.Equal(
        [1L, 1.0, ulong.MaxValue, BigInteger.Pow(10, 30), 100.0],
        new MutableArrayObject("[1, 1.0, 18446744073709551615, 1000000000000000000000000000000, 1e2]").ToList());

    [Fact]
    public void Plain_collections_and_JSON_nodes_are_copied_in()
    {
        List<int> list = [1, 2];
        var lenient = new JsonDocumentOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };
        var document = new MutableDocument(new Dictionary<string, object?> { ["list"] = list, ["map"] = new SortedDictionary<string, string[]> { ["k"] = ["v"] } })
        {
            { "node", new JsonObject { ["a"] = new JsonArray(1, "two", null, true), ["n"] = JsonNode.Parse("1.00") } },
            { "element", JsonElement.Parse("""{ "big": 1e400 }""") },
            { "lenient", JsonElement.Parse("[1, /* c */ 2,]", lenient) },
            { "others", new object[] { 'c', Guid.Empty, (byte)7, new DateTime(2024, 1, 2) } },
        };
        list.Add(3);

        Assert.Equal(
            """{"list":[1,2],"map":{"k":["v"]},"node":{"a":[1,"two",null,true],"n":1.00},"element":{"big":1e400},"lenient":[1,2],"others":["c","00000000-0000-0000-0000-000000000000",7,"2024-01-02T00:00:00.0000000+00:00"]}""",
            document.ToJson());
        var map = Assert.IsType<Dictionary<string, object?>>(document.ToDictionary()["map"]);
        Assert.Equal(["v"], Assert.IsType<List<object?>>(map["k"]));
    }

    [Fact]
    public void Subscripts_read_past_what_exists_and_write_through()
    {
        var document = new MutableDocument { ["address"] = new MutableDictionaryObject { ["city"] = "Oslo" }, ["a"] = new[] { 1, 2 }, ["n"] = { Value = 5 } };
        var city = document["address"]["city"];

        document["a"][0].Value = "x";
        document["a"][1] = 2.5;
        document["address"]["zip"].Int = 150;
        document["copy"] = city;
        city.String = "Bergen";

        Assert.Equal("""{"address":{"city":"Bergen","zip":150},"a":["x",2.5],"n":5,"copy":"Oslo"}""", document.ToJson());
        Assert.Equal(("Bergen", false, null), (city.String, document["x"]["y"][3]["z"].Exists, document["n"][0].Value));
    }

    [Fact]
    public void A_set_that_cannot_take_effect_throws()
    {
        var document = new MutableDocument("a", """{"a":[1],"n":5}""");

        Assert.Contains("'x' does not exist", Assert.Throws<InvalidOperationException>(() => document["x"]["y"].Value = 1).Message);
        Assert.Contains("'a[1]'. The array's count is 1", Assert.Throws<InvalidOperationException>(() => document["a"][1] = 1).Message);
        Assert.Contains("'a' is not a dictionary", Assert.Throws<InvalidOperationException>(() => document["a"]["k"].Int = 1).Message);
        Assert.Contains("'n' is not an array", Assert.Throws<InvalidOperationException>(() => document["n"][0].Int = 1).Message);
        Assert.Equal("""{"a":[1],"n":5}""", document.ToJson());
    }

    [Fact]
    public void A_mutable_child_is_shared_and_a_copy_is_not()
    {
        var child = new MutableArrayObject();
        var document = new MutableDocument("a", """{"o":{"p":{}}}""").SetArray("child", child);
        var copy = document.ToMutable();

        child.AddInt(1);
        document.GetDictionary("o")!.GetDictionary("p")!.SetInt("q", 2);

        Assert.Equal(("""{"o":{"p":{"q":2}},"child":[1]}""", """{"o":{"p":{}},"child":[]}"""), (document.ToJson(), copy.ToJson()));
    }

    [Fact]
    public void Keys_can_be_removed_and_set_while_enumerating()
    {
        var dictionary = new MutableDictionaryObject { { "a", 1 }, { "b", new[] { 2 } }, { "c", null } };
        foreach (var (key, value) in dictionary)
        {
            dictionary.Remove(key).SetValue(key + key, value);
        }

        Assert.Equal(["aa", "bb", "cc"], dictionary.Keys);
        Assert.Equal([2L], dictionary.GetArray("bb")!.ToArray());
    }

    [Theory]
    [InlineData("""{"a":1,"b":["é",{}]}""", """{"b":["\u00e9",{}],"a":0,"a":1.0}""", true)]
    [InlineData("""{"a":100}""", """{"a":1e2}""", true)]
    [InlineData("""{"a":9007199254740993}""", """{"a":9007199254740992}""", false)]
    [InlineData("""{"a":1e99999999999}""", """{"a":2e99999999999}""", false)]
    [InlineData("""{"a":[1,2]}""", """{"a":[2,1]}""", false)]
    [InlineData("""{"a":null}""", """{"b":null}""", false)]
    [InlineData("""{"a":1}""", """{"a":"1"}""", false)]
    [InlineData("""{"a":{}}""", """{"a":[]}""", false)]
    public void Equality_is_of_content(string one, string other, bool equal)
    {
        var (left, right) = (new MutableDictionaryObject(one), new MutableDictionaryObject(other));

        Assert.Equal((equal, equal), (left.Equals(right), new MutableDocument("a", one).Equals(new MutableDocument("a", other))));
        Assert.Equal(equal, new MutableArrayObject { left }.Equals(new MutableArrayObject($"[{other}]")));
        Assert.True(!equal || left.GetHashCode() == right.GetHashCode());
        Assert.False(new MutableDocument("a", one).Equals(new MutableDocument("b", one)));
    }

    [Fact]
    public void A_value_that_JSON_cannot_hold_is_refused_by_its_path_and_changes_nothing()
    {
        var document = new MutableDocument("a", """{"o":{}}""");
        var (loop, holder) = (new List<object>(), new MutableArrayObject { document.GetDictionary("o") });
        loop.Add(loop);
        (string Says, Action Set)[] refused =
        [
            ("'x[1].k'. A document cannot hold a System.Version", () => document.SetValue("x", new object[] { 1, new Dictionary<string, object> { ["k"] = new Version() } })),
            ("System.DayOfWeek", () => document.SetValue("x", DayOfWeek.Monday)),
            ("NaN", () => document.SetDouble("x", double.NaN)),
            ("infinity", () => document.SetFloat("x", float.NegativeInfinity)),
            ("NaN", () => document.SetValue("x", JsonValue.Create(double.NaN))),
            ("surrogate", () => document.SetString("x", "\ud800")),
            ("surrogate", () => document.SetValue("x", new JsonArray("\ud800"))),
            ("key holds half", () => document.SetInt("\udc00", 1)),
            ("surrogate", () => document.SetJson("{\"a\":\"\ud800\"}")),
            ("keys must be strings", () => document.SetValue("x", new Dictionary<int, int> { [1] = 1 })),
            ("no value", () => document.SetValue("x", default(JsonElement))),
            ("hold itself", () => document.SetValue("x", loop)),
            ("hold itself", () => document["o"]["x"].Value = new[] { holder }),
            ("more than 200 deep", () => document.SetValue("x", Enumerable.Range(0, 200).Aggregate((object)1, (inner, _) => new[] { inner }))),
            ("must be a JSON object", () => document.SetJson("[]")),
            ("must be a JSON array", () => holder.SetJson("{}")),
            ("not valid", () => document.SetJson("")),
            ("not valid", () => document.SetJson("{} x")),
            ("'b'", () => document.SetData(new Dictionary<string, object?> { ["a"] = 1, ["b"] = new object() })),
        ];

        Assert.All(refused, each =>
        {
            var error = Assert.Throws<ReplicationException>(each.Set);
            Assert.True(error.Is(DatabaseError.InvalidParameter));
            Assert.Contains(each.Says, error.Message);
        });
        Assert.Equal("""{"o":{}}""", document.ToJson());
    }

    [Fact]
    public void A_tree_grown_too_deep_from_the_top_fails_without_overflowing_the_stack()
    {
        var root = new MutableArrayObject();
        var leaf = root;
        for (var depth = 0; depth < 100_000; depth++)
        {
            leaf = leaf.AddArray(new MutableArrayObject()).GetArray(0)!;
        }

        Func<object>[] walks = [root.ToJson, root.ToList, root.ToMutable, () => root.Equals(root), () => new MutableDocument().SetArray("a", root)];
        Assert.All(walks, walk => Fails(DatabaseError.InvalidParameter, walk));
    }
}
