using System.Globalization;
using System.Text;
using System.Text.Json;
using Replication.Querying;
using Replication.Storage;

namespace Replication.Tests.Queries;

/// <summary>Holds the quick ways of reading JSON and of sorting keys against the framework's plain ones.</summary>
public sealed class ScanningTests
{
    /// <summary>As they are spelt in JSON. Some mean the same, and some end or look like others.</summary>
    private static readonly string[] Names = ["a", @"\u0061", "aa", "b", "", @"\""a", @"a\\", "é", "{", ":", @"a\"":1,\""b"];
    private static readonly string[] Pieces = ["x", "xxxxxxxxxxxxx", @"\\", @"\""", @"\n", "{", "}", "[", "]", ":", ",", @"\""a\"":", "é"];

    private readonly Random _random = new(1);

    [Fact]
    public void A_property_has_its_last_value_whatever_is_escaped_nested_or_repeated_and_wherever_a_block_ends()
    {
        var (names, fields) = (Names.Select(name => JsonElement.Parse($"\"{name}\"").GetString()!).Distinct().ToList(), new FieldSet());
        names.ForEach(name => fields.Add(name));
        for (var i = 0; i < 5000; i++)
        {
            var (text, starts) = (Object(depth: 3, withEscapes: i % 2 == 0), new int[names.Count]);
            var (body, length) = (JsonElement.Parse(text), Encoding.UTF8.GetByteCount(text));
            var json = Encoding.UTF8.GetBytes("\"a\\" + text + (i % 3 == 0 ? "" : ",\"a\":\\\"}" + text));
            fields.Locate(new(json, 3, length), starts);

            Assert.Equal(3 + length, JsonScan.Skip(json, 3));
            foreach (var (number, name) in names.Index())
            {
                var expected = body.EnumerateObject().Where(member => member.Name == name).Select(member => member.Value.GetRawText()).LastOrDefault();
                Assert.Equal(starts[number], JsonScan.FindMember(json, 3, Encoding.UTF8.GetBytes(name)));
                Assert.Equal(expected, starts[number] == 0 ? null : Encoding.UTF8.GetString(json[starts[number]..JsonScan.Skip(json, starts[number])]));
            }
        }
    }

    [Fact]
    public void A_number_is_read_as_the_nearest_double_or_the_exact_integer()
    {
        for (var i = 0; i < 20_000; i++)
        {
            var text = Number();
            var value = Value.Read(Encoding.UTF8.GetBytes(text + Pick("", ",", "}")), 0, out var end);

            Assert.Equal((text.Length, double.Parse(text, CultureInfo.InvariantCulture)), (end, value.Real));
            Assert.Equal(long.TryParse(text, CultureInfo.InvariantCulture, out var whole) ? whole : (long?)null, value.Kind == ValueKind.Integer ? value.Integer : null);
        }
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(7, 100)]
    [InlineData(100, 0)]
    [InlineData(0, 4900)]
    [InlineData(0, 5000)]
    public void Keys_sort_by_their_bytes_and_equal_ones_keep_their_order(int alike, int sorted)
    {
        var keys = Enumerable.Range(0, 5000).Select(_ => (byte[])[.. new byte[alike], .. _random.GetItems<byte>([0, 0, 0, 1, 255], _random.Next(20))]).ToArray();
        Array.Sort(keys, 0, sorted, KeyComparer.Instance);

        Assert.Equal(Enumerable.Range(0, keys.Length).OrderBy(place => keys[place], KeyComparer.Instance), KeySort.OrderOf(keys.Length, place => keys[place]));
    }

    private string Object(int depth, bool withEscapes) => $"{{{Several(",", () => $"\"{Spelling(Names, withEscapes)}\":{Any(depth - 1, withEscapes)}")}}}";

    private string Any(int depth, bool withEscapes) => _random.Next(depth > 0 ? 5 : 3) switch
    {
        0 => Pick("1", "true", "null", "-2.5e3"),
        1 or 2 => $"\"{Several("", () => Spelling(Pieces, withEscapes))}\"",
        3 => $"[{Several(",", () => Any(depth - 1, withEscapes))}]",
        _ => Object(depth, withEscapes),
    };

    private string Number() => Pick("", "-") + Digits() + Pick("", "." + Pick("", "00") + Digits()) + Pick("", "", "", "e5", "E-7");

    private string Digits() => (_random.NextInt64() >> _random.Next(64)).ToString(CultureInfo.InvariantCulture);

    private string Spelling(string[] choices, bool withEscapes) => Pick(Array.FindAll(choices, choice => withEscapes || !choice.Contains('\\')));

    private string Several(string between, Func<string> item) => string.Join(between, Enumerable.Range(0, _random.Next(7)).Select(_ => item()));

    private string Pick(params string[] choices) => choices[_random.Next(choices.Length)];
}
