using System.Text;
using System.Text.RegularExpressions;
using static Replication.Cli.Tests.Docs;

namespace Replication.Cli.Tests;

public sealed class ImportExportTests : Workspace
{
    [Fact]
    public async Task An_export_is_sorted_spelt_as_given_and_can_be_imported()
    {
        const string Exact = """ "n":[9223372036854775807,1.10,1e400,-0],"s":"é\u00e9😀<>","_kept":null}""";
        await File.WriteAllLinesAsync(
            PathOf("in"),
            [Put("b", 1, "shop.items"), """{ "_id" : "b", """ + Exact, """{"_id":"B"}""", Put("a", 1), Put("a", 2), Put("gone", 1), Delete("gone")],
            Encoding.Unicode);
        Variables["LC_ALL"] = "tr_TR.ISO-8859-9";

        Assert.Equal(new Outcome(0, "imported 6 documents, deleted 1\n", ""), await RunAsync("import", "db", "in"));

        var export = await SucceedAsync("export", "db");
        string[] expected =
        [
            """{"_id":"B","_rev":"1"}""", """{"_id":"a","_rev":"2","v":2}""", """{"_id":"b","_rev":"1",""" + Exact.Trim(),
            """{"_id":"b","_rev":"1","_collection":"shop.items","v":1}""",
        ];
        Assert.Equal(expected, export.Lines.Select(line => Regex.Replace(line, "-[0-9a-f]{32,}", "")));
        Assert.Empty(export.Errors);

        var import = Start("import", "copy", "-");
        await import.WriteLineAsync(export.Output);
        import.CloseInput();
        Assert.Equal(new Outcome(0, "imported 4 documents\n", ""), await import.EndAsync());
        Assert.Equal(await FolderOf("db").BodiesAsync(), await FolderOf("copy").BodiesAsync());
        Assert.Equal(["b"], (await FolderOf("copy").BodiesAsync("shop.items")).Keys);
    }

    [Fact]
    public async Task Each_bad_line_is_reported_with_its_number_and_cause_and_the_rest_is_imported()
    {
        (string Line, string Cause)[] bad =
        [
            ("{not json", "not valid JSON"),
            ("[1]", "must be a JSON object"),
            ("""{"v":1}""", "has no _id"),
            ("""{"_id":7}""", "_id must be a string"),
            ("""{"_id":""}""", "is empty"),
            ("""{"_id":"_x"}""", "underscore"),
            ("""{"_id":"\ud800"}""", "surrogate"),
            (Put(new string('x', 251), 1), "longer than 250 bytes"),
            ("""{"_id":"a","_id":"b"}""", "twice"),
            ("""{"_id":"a","_deleted":"yes"}""", "true or false"),
            (Put("a", 1, "a b"), "not a valid scope and collection"),
            ("""{"_id":"a","_sync":1}""", "reserved"),
            ("""{"_id":"a"} {"_id":"b"}""", "not valid JSON"),
            ("""{"_id":"café"}""", "not valid UTF-8"),
            ("""{"_id":"a","f":{"@type":"blob","digest":"sha1-VcpihuPk9Pul0ESDM/qZ/FpASnM=","length":3}}""", "not in this database"),
        ];
        await File.WriteAllTextAsync(PathOf("in"), string.Concat(bad.Select((each, i) => $"{Put($"good{i}", i)}\r\n\r\n{each.Line}\r\n")), Encoding.Latin1);

        var outcome = (await RunAsync("import", "db", "in")).Expect(1);

        Assert.Equal("imported 15 documents, failed 15\n", outcome.Output);
        Assert.All(bad.Index(), each => Assert.Matches($"(?m)^error: line {3 * (each.Index + 1)}: .*{each.Item.Cause}", outcome.Errors));
        Assert.DoesNotContain("LineNumber", outcome.Errors, StringComparison.Ordinal);
        Assert.Equal(Enumerable.Range(0, 15).Select(i => $"good{i}").ToHashSet(), [.. (await FolderOf("db").ReadAsync()).Keys]);
    }

    [Fact]
    public async Task A_bad_element_is_reported_with_its_number_and_the_line_of_its_fault()
    {
        var text = string.Join('\r', "[{\"_id\":\"a\"},{},", "{", "  \"_id\":\"b\",", "  \"v\":oops", "},{\"_id\":\"half?\"},{\"_id\":\"c\"}]");
        var bytes = Encoding.Unicode.GetBytes(text);
        bytes[(2 * text.IndexOf('?', StringComparison.Ordinal)) + 1] = 0xD8;
        await File.WriteAllBytesAsync(PathOf("in"), bytes);

        var outcome = (await RunAsync("import", "db", "in")).Expect(1);

        Assert.Matches("line 1, element 2: .*no _id.*\n.*line 2, element 3: .*See line 4\\.\n.*line 5, element 4: .*not valid UTF-16", outcome.Errors);
        Assert.Equal(["a", "c"], (await FolderOf("db").ReadAsync()).Keys);
    }

    [Theory]
    [InlineData("missing", "There is no file")]
    [InlineData(".", "is a folder")]
    [InlineData("in.gz", "compressed")]
    public async Task Input_that_cannot_be_read_creates_no_database(string file, string cause)
    {
        await File.WriteAllBytesAsync(PathOf("in.gz"), [0x1F, 0x8B, 8, 0, 0]);

        Assert.Empty((await RunAsync("import", "db", file)).Expect(1, cause).Output);

        Assert.Equal(["in.gz"], Entries);
    }

    [Fact]
    public async Task Empty_input_is_pointed_out()
    {
        var import = Start("import", "db", "-");
        import.CloseInput();

        Assert.Equal(new Outcome(0, "imported 0 documents\n", "warning: The input is empty.\n"), await import.EndAsync());
    }

    [Fact]
    public async Task An_interrupted_import_fails_and_counts_just_what_it_stored()
    {
        var import = Start("import", "db", "-");
        await import.WriteLineAsync(string.Join('\n', [.. Many("d", 5), "bad"]));
        await import.HearAsync("line 6");

        var outcome = (await import.StopAsync(Signals.Interrupt)).Expect(1, "Stopped before");

        Assert.Equal($"imported {(await FolderOf("db").ReadAsync()).Count} documents, failed 1\n", outcome.Output);
    }

    [Fact]
    public async Task An_export_says_that_it_leaves_out_the_content_of_blobs()
    {
        await FolderOf("db").WriteBlobAsync("a", [1, 2, 3]);

        Assert.Single((await RunAsync("export", "db")).Expect(0, "without their content").Lines);
    }
}
