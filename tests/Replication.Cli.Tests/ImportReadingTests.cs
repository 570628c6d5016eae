using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Cli.Tests;

/// <summary>How input is decoded and cut into records, however it is chunked.</summary>
public sealed class ImportReadingTests
{
    private const string Tricky = """{"_id":"é😀","s":"}],{\"[\\","items":[{"_id":"inner1"},{"_id":"inner2"}],"o":{"n":[[1],[]]},"z":9007199254740993}""";

    private static readonly string[] Documents = ["""{"_id":"a"}""", Tricky, """{"_id":"z"}"""];
    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true, NewLine = "\n" };

    public static TheoryData<string, bool> Encodings => new()
    {
        { "utf-8", false }, { "utf-8", true }, { "utf-16LE", false }, { "utf-16LE", true }, { "utf-16BE", false }, { "utf-16BE", true },
        { "utf-32LE", false }, { "utf-32LE", true }, { "utf-32BE", false }, { "utf-32BE", true },
    };

    private static string PrettyArray => JsonNode.Parse($"[{string.Join(',', Documents)}]")!.ToJsonString(Indented);

    [Theory]
    [MemberData(nameof(Encodings))]
    public async Task Every_layout_gives_the_same_documents_in_every_encoding(string encoding, bool hasMark)
    {
        string[] layouts =
        [
            string.Join('\n', Documents),
            $"\n \t\n{string.Join(" \n\n  ", Documents)}\n\n",
            string.Join("\n\ufeff", Documents),
            $"[{string.Join(',', Documents)}]",
            $"[\n{string.Join(",\n", Documents)},\n]\n",
            string.Concat(Documents.Select(document => $"[{document}]\n")),
            PrettyArray,
            string.Join('\n', PrettyArray.Split('\n', StringSplitOptions.TrimEntries)),
            string.Join('\n', Documents.Select(document => JsonNode.Parse(document)!.ToJsonString(Indented))),
        ];
        foreach (var (layout, lineEnd, chunk) in from a in layouts from b in (string[])["\n", "\r\n", "\r"] from c in (int[])[1, 3, 7, 4096] select (a, b, c))
        {
            var records = await ReadAsync(Encoding.GetEncoding(encoding).GetBytes((hasMark ? "\ufeff" : "") + layout.Replace("\n", lineEnd, StringComparison.Ordinal)), chunk);

            Assert.Equal(Documents.Select(document => JsonNode.Parse(document)!.ToJsonString()), records.Select(record => JsonNode.Parse(record.Text)!.ToJsonString()));
        }
    }

    [Theory]
    [InlineData("\n")]
    [InlineData("\r\n")]
    [InlineData("\r")]
    public async Task Lines_are_counted_as_an_editor_counts_them(string lineEnd)
    {
        var text = string.Join(lineEnd, "", """{"_id":"a"}""", "", "", "{broken", "  ", """{"_id":"b"}""");

        foreach (var chunk in (int[])[1, 2, 100])
        {
            Assert.Equal(["line 2 a", "line 5 ?", "line 7 b"], (await ReadAsync(Encoding.UTF8.GetBytes(text), chunk)).Select(record => $"{record.Place} {IdOf(record)}"));
        }
    }

    [Theory]
    [InlineData("""[{"_id":"a"},{"_id":oops},7,"x",[1],{"_id":"b"}]""", "a ? ? ? ? b")]
    [InlineData("""[{"_id":"a","l":[1,2},{"_id":"b"}]""", "? b")]
    [InlineData("""[{"_id":"a","l":{"_id":"x"},{"_id":"y"}],"m":1},{"_id":"b"}]""", "? b")]
    [InlineData("[\n{\"_id\":\"a\",\n{\"_id\":\"b\"}\n]", "? b")]
    [InlineData("[\n{\"_id\":\"a},\n{\"_id\":\"b\"}\n]", "? b")]
    [InlineData("[{\"_id\":\"a\",\n {\"_id\":\"b\"}]", "? b")]
    [InlineData("{\"_id\":\"a\",\n{\"_id\":\"b\"}", "? b")]
    [InlineData("[\n{\"_id\":\"a\",\n  \"v\":1},\n{\"_id\":\"b\",\n  \"v\":oops}\n]", "a ?")]
    [InlineData("title\n{\"_id\":\"b\"}", "? b")]
    [InlineData("// exported\r\n[\r\n  {\r\n    \"_id\":\"a\"\r\n  },\r\n  {\"_id\":\"b\"}\r\n]\r\nend", "? a b ?")]
    [InlineData("", "")]
    [InlineData(" [ ] ", "")]
    public async Task A_broken_record_spoils_no_other(string text, string ids) => Assert.Equal(ids, string.Join(' ', await IdsAsync(text)));

    [Fact]
    public async Task Any_character_lost_from_an_indented_element_spares_its_neighbours_and_frees_no_nested_object()
    {
        var text = PrettyArray;
        var (start, end) = (text.IndexOf("},\n  {", StringComparison.Ordinal) + 5, text.LastIndexOf(",\n  {", StringComparison.Ordinal));

        foreach (var at in Enumerable.Range(start, end - start))
        {
            var ids = await IdsAsync(text.Remove(at, 1));

            Assert.True(ids is ["a", _, .., "z"] && !ids.Exists(id => id.StartsWith("inner", StringComparison.Ordinal)), $"{string.Join(' ', ids)} from {text.Remove(at, 1)}");
        }
    }

    [Fact]
    public async Task An_array_that_is_cut_short_anywhere_is_reported()
    {
        foreach (var text in (string[])[PrettyArray, $"[{string.Join(',', Documents)}]"])
        {
            var bytes = Encoding.UTF8.GetBytes(text);
            for (var length = 1; length < bytes.Length; length++)
            {
                var records = await ReadAsync(bytes[..length], 5);

                Assert.Contains("cut short", records[^1].Fault, StringComparison.Ordinal);
                Assert.Equal(((string[])["a", "é😀", "z"])[..(records.Count - 1)], records[..^1].Select(IdOf));
            }
        }
    }

    [Fact]
    public async Task Wide_text_longer_than_a_buffer_arrives_whole()
    {
        var line = $$"""{"_id":"a","s":"{{new string('日', 100_000)}}{{string.Concat(Enumerable.Repeat("x😀", 50_000))}}"}""";

        Assert.Equal(line, Encoding.UTF8.GetString(Assert.Single(await ReadAsync(Encoding.Unicode.GetBytes(line), int.MaxValue)).Text));
    }

    [Fact]
    public void A_line_of_endless_length_is_refused_and_the_next_is_read()
    {
        var records = new List<ImportRecord>();
        var (splitter, filler) = (new RecordSplitter(records.Add), Encoding.ASCII.GetBytes(new string('x', 1 << 20)));

        for (var i = 0; i < 100; i++)
        {
            splitter.Add(filler);
        }

        splitter.Add("\n{\"_id\":\"b\"}"u8);
        splitter.Finish();

        Assert.Contains("larger than the limit", records[0].Fault, StringComparison.Ordinal);
        Assert.Equal(["?", "b"], records.Select(IdOf));
    }

    private static string IdOf(ImportRecord record)
    {
        try
        {
            return ImportedDocument.Parse(record.Text).Id;
        }
        catch (ReplicationException)
        {
            return "?";
        }
    }

    private static async Task<List<string>> IdsAsync(string text) => (await ReadAsync(Encoding.UTF8.GetBytes(text), 3)).ConvertAll(IdOf);

    private static async Task<List<ImportRecord>> ReadAsync(byte[] bytes, int chunk)
    {
        var records = new List<ImportRecord>();
        var (splitter, buffer) = (new RecordSplitter(records.Add), new byte[Utf8Source.ReadBytes]);
        var source = await Utf8Source.OpenAsync(new Trickle(bytes, chunk), CancellationToken.None);
        while (await source.ReadAsync(buffer, CancellationToken.None) is > 0 and var length)
        {
            splitter.Add(buffer.AsSpan(0, length));
        }

        splitter.Finish();
        return records;
    }

    private sealed class Trickle(byte[] bytes, int chunk) : MemoryStream(bytes)
    {
        public override int Read(byte[] buffer, int offset, int count) => base.Read(buffer, offset, Math.Min(count, chunk));
    }
}
