using System.Text.Json;

namespace Replication.Protocol.Tests;

public sealed class BodyTests
{
    private static readonly string[] Scalars =
    [
        "9223372036854775807", "-9223372036854775808", "9007199254740993", "18446744073709551616", "1e400", "-0", "-0.0", "1.10", "1E+2", "0.1e-999",
        "true", "false", "null",
    ];

    private static readonly string[] Strings =
    [
        "", " ", "a b", "é", "e\u0301", "☃😀", "\u2028\u00a0\ufeff\u007f", "\uffff", "<&>", ",", "}", ":", "@type", "_", "_x",
        @"\\", @"\"" ", @"\\\"" ", @"\/\b\f\n\r\t", @"\u0000", @"\u00E9", @"\ud83d\ude00", @"\ud800", @"\udc00\ud800", @"_\ud800", @"@\udfff", @"\ud800xxxxxxxxxxxx",
    ];

    public static TheoryData<string> Values => [.. Scalars, .. Strings.Select(text => $"\"{text}\"")];

    [Theory]
    [MemberData(nameof(Values))]
    public void A_value_keeps_its_spelling_through_parsing_storing_and_sending(string value)
    {
        var stored = DocumentRecordCodec.Decode(DocumentRecordCodec.Encode(Record(RevisionTree.Edit(null, Body($"{{ \"v\" : {value} }}"), deleted: false))));
        var sent = Wire.Deliver(RevisionMessage.Write(new OutgoingMessage(), stored, null, new ReceiverTerms(50, KnowsBlobs: false), new FiveByteBlobs()));

        Assert.Equal(Utf8($"{{\"v\":{value}}}"), RevisionMessage.Read(sent, metadata: null).Revision.Body.Json.ToArray());
    }

    [Fact]
    public void Duplicate_keys_and_the_order_of_keys_are_kept() => Assert.Equal("""{"b":1,"a":2,"b":3}""", Body("""{"b":1, "a":2, "b":3}""").Json.Text());

    [Theory]
    [InlineData("")]
    [InlineData("[]")]
    [InlineData("null")]
    [InlineData("{")]
    [InlineData("{}{}")]
    [InlineData("{} x")]
    [InlineData("\ufeff{}")]
    [InlineData("{\u00a0}")]
    [InlineData("{/**/}")]
    [InlineData("{'a':1}")]
    [InlineData("{\"a\":1,}")]
    [InlineData("{\"a\":01}")]
    [InlineData("{\"a\":1.}")]
    [InlineData("{\"a\":NaN}")]
    [InlineData("{\"a\":\"\n\"}")]
    [InlineData("{\"a\":\"\\x\"}")]
    [InlineData("{\"a\":\"\\u12\"}")]
    public void Anything_but_one_JSON_object_is_refused(string json) => Fails.With(DatabaseError.InvalidParameter, "not valid JSON", () => Body(json));

    [Theory]
    [InlineData("FF")]
    [InlineData("C3")]
    [InlineData("C0 80")]
    [InlineData("ED A0 80")]
    [InlineData("F4 90 80 80")]
    public void Invalid_UTF8_is_refused_rather_than_replaced(string hex) =>
        Fails.With(DatabaseError.InvalidParameter, "not valid UTF-8", () => DocumentBody.Parse((byte[])[.. "{\"a\":\""u8, .. Hex(hex), .. "\"}"u8]));

    [Theory]
    [InlineData("{}")]
    [InlineData("{\"@type\":1}")]
    public void Nesting_is_taken_up_to_the_limit(string core)
    {
        Assert.Equal(Nested(Limits.NestingDepth), Body(Nested(Limits.NestingDepth)).Json.Text());
        Fails.With(DatabaseError.InvalidParameter, "depth of 200", () => Body(Nested(Limits.NestingDepth + 1)));
        Fails.With(DatabaseError.InvalidParameter, "depth of 200", () => Body(Nested(100_000)));

        string Nested(int depth) => $"{{\"a\":{new string('[', depth - 2)}{core}{new string(']', depth - 2)}}}";
    }

    [Fact]
    public void The_size_limit_counts_the_compact_body()
    {
        var text = new string('x', Limits.DocumentBytes - "{\"a\":\"\"}".Length);

        Assert.Equal(Limits.DocumentBytes, Body($"{{ \"a\": \"{text}\" }}").Json.Length);
        Fails.With(DatabaseError.InvalidParameter, "has 20971521 bytes, and the limit is 20971520", () => Body($"{{\"a\":\"{text}x\"}}"));
    }

    [Theory]
    [InlineData("_id")]
    [InlineData("_rev")]
    [InlineData("_deleted")]
    [InlineData("_revisions")]
    [InlineData("_removed")]
    [InlineData("_purged")]
    [InlineData("_sync")]
    [InlineData("_sync_x")]
    [InlineData(@"\u005fid")]
    [InlineData(@"_\u0069d")]
    [InlineData(@"\u005fsync_\ud800")]
    public void A_reserved_key_is_refused_at_the_top_and_kept_below_it(string key)
    {
        var nested = $$"""{"a":{"{{key}}":1},"b":[{"{{key}}":1}],"c":"{{key}}"}""";

        Fails.With(DatabaseError.InvalidParameter, "is reserved", () => Body($$"""{"a":1,"{{key}}":1}"""));
        Assert.Equal(nested, Body(nested).Json.Text());
    }

    [Fact]
    public void Underscored_keys_that_are_not_reserved_are_kept()
    {
        const string Json = """{"_":0,"_ID":1,"_ids":2,"_exp":3,"_syncs":4,"__id":5}""";

        Assert.Equal(Json, Body(Json).Json.Text());
    }

    [Theory]
    [InlineData("""{"_id":"x"}""", "{}")]
    [InlineData("""{"_id":"x","_rev":{"a":[1]}}""", "{}")]
    [InlineData("""{"_id":"x","a":1}""", """{"a":1}""")]
    [InlineData("""{"a":1,"_id":"x","b":2}""", """{"a":1,"b":2}""")]
    [InlineData("""{"a":",","_id":"x","_rev":[]}""", """{"a":","}""")]
    [InlineData("""{ "_id" : 1 , "_kept" : { "_id" : 2 } , "_id" : 3 }""", """{"_kept":{"_id":2}}""")]
    public void Metadata_is_taken_out_wherever_it_stands(string json, string rest) =>
        Assert.Equal(rest, DocumentBody.Parse(Utf8(json), (name, _) => name is "_id" or "_rev").Json.Text());

    [Fact]
    public void A_random_body_loses_its_white_space_and_its_metadata_and_nothing_else()
    {
        var random = new Random(1);
        for (var round = 0; round < 3000; round++)
        {
            var members = Enumerable.Range(0, random.Next(6)).Select(_ => (Key: random.Next(4) == 0 ? "_id" : random.Pick(Strings), Value: RandomValue(random, 3))).ToList();
            var spaced = string.Concat(ObjectOf(members).Append("").Select(token => random.Pick("", "", "", " ", "\r\n\t") + token));
            var taken = new List<string>();

            var body = DocumentBody.Parse(Utf8(spaced), (name, value) =>
            {
                taken.AddRange(name == "_id" ? [Make.Text(value.ToArray())] : []);
                return name == "_id";
            });

            Assert.Equal(string.Concat(ObjectOf(members.Where(member => member.Key != "_id"))), body.Json.Text());
            Assert.Equal(members.Where(member => member.Key == "_id").Select(member => string.Concat(member.Value)), taken);
        }
    }

    [Fact]
    public void A_damaged_body_is_refused_or_is_valid_and_stable()
    {
        var (random, accepted) = (new Random(2), 0);
        var json = Utf8($$$"""{"_id":"x", "a":[1,"\u00e9",{"@type":"blob","digest":"{{{Digest([1])}}}"}],"_attachments":{"f":{"digest":"{{{Digest([2])}}}"} } }""");
        for (var round = 0; round < 5000; round++)
        {
            try
            {
                var body = DocumentBody.Parse(random.Damage(json), (name, _) => name == "_id");
                var again = DocumentBody.Parse(body.Json);
                Assert.Equal(JsonValueKind.Object, JsonElement.Parse(body.Json.Span).ValueKind);
                Assert.Equal(body.Json.Text(), again.Json.Text());
                Assert.Equal(body.Blobs, again.Blobs);
                accepted++;
            }
            catch (ReplicationException error)
            {
                Assert.True(error.Is(DatabaseError.InvalidParameter), error.Message);
            }
        }

        Assert.InRange(accepted, 100, 4000);
    }

    private static string[] RandomValue(Random random, int depth) => random.Next(depth == 0 ? 2 : 4) switch
    {
        0 => [random.Pick(Scalars)],
        1 => [$"\"{random.Pick(Strings)}\""],
        2 => ["[", .. Enumerable.Range(0, random.Next(3)).SelectMany(_ => RandomValue(random, depth - 1).Prepend(",")).Skip(1), "]"],
        _ => ObjectOf(Enumerable.Range(0, random.Next(3)).Select(_ => (random.Pick(Strings), RandomValue(random, depth - 1)))),
    };

    private static string[] ObjectOf(IEnumerable<(string Key, string[] Value)> members) =>
        ["{", .. members.SelectMany(member => (string[])[",", $"\"{member.Key}\"", ":", .. member.Value]).Skip(1), "}"];
}
