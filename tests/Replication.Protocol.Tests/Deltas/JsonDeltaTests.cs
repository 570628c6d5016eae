using System.Text;
using System.Text.Json.Nodes;

namespace Replication.Protocol.Tests;

public sealed class JsonDeltaTests
{
    private static readonly string[] Pieces = ["a", "bc ", "é", "😀", "|", "7=", @"\n", @"\\", @"\""", @"\/", @"\u00e9", @"\ud83d\ude00", @"\uD83D\uDE01", @"\\u0041", "u", @"\u20AC"];
    private static readonly string[] Scalars = ["null", "true", "false", "0", "-0.0", "1.50", "1E+400", "9007199254740993", "-9223372036854775808", @"""\ud83d"""];

    [Theory]
    [InlineData("""{"a":1,"b":2}""", """{"a":null,"c":[{}],"b":[]}""", """{"a":null,"c":{}}""")]
    [InlineData("""{"a":[1,2,3],"b":[1,2,3]}""", """{"a":{"1":9,"3-":[4,[5]]},"b":{"2-":[]}}""", """{"a":[1,9,3,4,[5]],"b":[1,2]}""")]
    [InlineData("""{"a":[{"x":1}],"b":[]}""", """{"a":{"0":{"y":[[7]]}},"b":{"0-":[1]}}""", """{"a":[{"x":1,"y":[7]}],"b":[1]}""")]
    [InlineData("""{"a":"héllo"}""", """{"a":["3=2-3+ñe|1=",0,2]}""", """{"a":"héñeo"}""")]
    [InlineData("""{"a":"h\u00e9\n"}""", """{"a":["3=3+|\"||1=",0,2]}""", """{"a":"h\u00e9|\"|\n"}""")]
    [InlineData("""{"a":1,"b":2}""", """{"a":[1,[3]],"b":[2,0,0]}""", """{"a":[3]}""")]
    [InlineData("""{"\u0061":1.50}""", "{}", """{"\u0061":1.50}""")]
    [InlineData("""{"a":1}""", """[{"b":2}]""", """{"b":2}""")]
    public void Each_form_of_delta_is_applied(string before, string delta, string after) => Assert.Equal(after, Apply(before, delta));

    [Theory]
    [InlineData("""{"n":{"x":1}}""")]
    [InlineData("""{"missing":{"x":1}}""")]
    [InlineData("""{"missing":[]}""")]
    [InlineData("""{"n":[1,2,3,4]}""")]
    [InlineData("""{"n":["1=",0,2]}""")]
    [InlineData("""{"n":1,"n":2}""")]
    [InlineData("""{"s":["2=",0,2]}""")]
    [InlineData("""{"s":["4=",0,2]}""")]
    [InlineData("""{"s":["3=9+x|",0,2]}""")]
    [InlineData("""{"s":["3=1+xy",0,2]}""")]
    [InlineData("""{"s":["-1=3=",0,2]}""")]
    [InlineData("""{"s":["99999999999=",0,2]}""")]
    [InlineData("""{"s":["3",0,2]}""")]
    [InlineData("""{"l":{"2":1}}""")]
    [InlineData("""{"l":{"3-":[]}}""")]
    [InlineData("""{"l":{"0-":1}}""")]
    [InlineData("""{"l":{"0":[]}}""")]
    [InlineData("""{"l":{"x":1}}""")]
    [InlineData("{")]
    public void A_delta_that_does_not_fit_gives_nothing(string delta) => Assert.Null(Apply("""{"n":1,"s":"abc","l":[1,2]}""", delta));

    [Fact]
    public void Scattered_edits_of_a_long_string_make_a_short_delta()
    {
        var text = Convert.ToBase64String(new Random(1).GetItems<byte>([.. Enumerable.Range(0, 256).Select(i => (byte)i)], 75_000));
        var edited = text.Remove(90_000, 7).Insert(50_000, "é").Remove(30_000, 500).Insert(10, @"\n");

        Assert.InRange(Diff($$"""{"t":"{{text}}"}""", $$"""{"t":"{{edited}}"}""")!.Length, 1, 200);
    }

    [Fact]
    public void There_is_no_delta_if_the_keys_moved_or_it_would_be_no_smaller()
    {
        var big = new string('x', 500);

        Assert.Null(Diff($$"""{"a":"{{big}}","b":1}""", $$"""{"b":1,"a":"{{big}}"}"""));
        Assert.Null(Diff("""{"a":1}""", """{"b":1}"""));
        Assert.Equal("""{"o":[{"y":1,"x":1}]}""", Diff($$$"""{"a":"{{{big}}}","o":{"x":1,"y":1}}""", $$$"""{"a":"{{{big}}}","o":{"y":1,"x":1}}"""));
    }

    [Fact]
    public void A_random_edit_has_a_delta_that_gives_it_back_byte_for_byte()
    {
        var padding = new string('x', 100_000);
        for (var seed = 0; seed < 1500; seed++)
        {
            // The same seed makes the same value, but where the second generator strays.
            var (before, after) = (Value(seed, null, 3), Value(seed, new Random(seed), 3));
            (before, after) = ($$"""{"v":{{before}},"p":"{{padding[..(after.Length + 20)]}}"}""", $$"""{"v":{{after}},"p":"{{padding[..(after.Length + 20)]}}"}""");

            var delta = Diff(before, after);

            Assert.True(delta is not null, $"Seed {seed} has no delta.");
            Assert.Equal(after, Apply(before, delta));
        }
    }

    [Fact]
    public void A_damaged_delta_never_throws()
    {
        var (random, misfits) = (new Random(2), 0);
        const string Before = """{"s":"h\u00e9llo \ud83d\ude00\n","l":[1,{"a":2}]}""", Delta = """{"s":["3=4-2+\u00e9|5=",0,2],"l":{"1":{"a":[]},"2-":[3]}}""";
        for (var i = 0; i < 3000; i++)
        {
            var damaged = Delta.ToCharArray();
            damaged[random.Next(damaged.Length)] = "0123456789=+-|\\u[]{}\","[random.Next(22)];
            misfits += Apply(Before, new string(damaged)) is null ? 1 : 0;
        }

        Assert.Equal("héé😀\n", (string?)JsonNode.Parse(Apply(Before, Delta)!)!["s"]);
        Assert.InRange(misfits, 1, 2999);
    }

    private static string Value(int seed, Random? edits, int depth)
    {
        var random = new Random(edits?.Next(12) == 0 ? edits.Next() : seed);
        var (kind, count) = (random.Next(depth == 0 ? 2 : 4), random.Next(6) + (edits?.Next(6) == 0 ? edits.Next(-1, 3) : 0));
        return kind switch
        {
            0 => Scalars[random.Next(Scalars.Length)],
            1 => $"\"{string.Concat(random.GetItems(Pieces, 150).Select(piece => edits?.Next(60) == 0 ? string.Concat(edits.GetItems(Pieces, edits.Next(3))) : piece))}\"",
            2 => $"[{string.Join(',', Enumerable.Range(0, Math.Max(0, count)).Select(_ => Value(random.Next(), edits, depth - 1)))}]",
            _ => $"{{{string.Join(',', Enumerable.Range(0, Math.Max(0, count)).Select(_ => $"\"{Pieces[random.Next(Pieces.Length)]}\":{Value(random.Next(), edits, depth - 1)}"))}}}",
        };
    }

    private static string? Diff(string before, string after) => TextOf(JsonDelta.Diff(Encoding.UTF8.GetBytes(before), Encoding.UTF8.GetBytes(after)));

    private static string? Apply(string before, string delta) => TextOf(JsonDelta.Apply(Encoding.UTF8.GetBytes(before), Encoding.UTF8.GetBytes(delta)));

    private static string? TextOf(ReadOnlyMemory<byte>? json) => json is { } some ? Encoding.UTF8.GetString(some.Span) : null;
}
