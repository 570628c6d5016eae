using System.Text.Json;

namespace Replication.Protocol.Tests;

public sealed class CodecTests
{
    public static TheoryData<string> Formats => ["document record", "checkpoint event"];

    [Fact]
    public void A_document_record_has_its_golden_bytes()
    {
        Assert.Equal(Hex(Samples.DocumentHex), DocumentRecordCodec.Encode(Samples.Document));
        Assert.Equal(Hex(Samples.DocumentHex), DocumentRecordCodec.Encode(DocumentRecordCodec.Decode(Hex(Samples.DocumentHex))));
    }

    [Fact]
    public void A_checkpoint_has_its_golden_bytes_in_the_journal_and_on_the_remote()
    {
        Assert.Equal(Samples.CheckpointEvent, CheckpointCodec.ToEvent(Samples.Checkpoint));
        Assert.Equal(Samples.CheckpointEvent, CheckpointCodec.ToEvent(CheckpointCodec.FromEvent(Samples.CheckpointEvent)));
        Assert.Equal(Samples.CheckpointJson, CheckpointCodec.ToJson(Samples.Checkpoint).Text());
        Assert.Equal(Samples.CheckpointEvent, CheckpointCodec.ToEvent(FromJson(Samples.CheckpointJson)!));
    }

    [Fact]
    public void The_starting_checkpoint_survives_both_forms()
    {
        Assert.Equivalent(Checkpoint.Zero, CheckpointCodec.FromEvent(CheckpointCodec.ToEvent(Checkpoint.Zero)), strict: true);
        Assert.Equivalent(Checkpoint.Zero, FromJson(CheckpointCodec.ToJson(Checkpoint.Zero).Text()), strict: true);
    }

    [Fact]
    public void Records_of_any_size_come_back_whole_and_share_no_buffer()
    {
        var random = new Random(1);
        var records = Enumerable.Range(0, 60)
            .Select(n => Record(RevisionTree.Edit(Edited(null, n), Body($$"""{"s":"{{new string('é', random.Next(random.Pick(100, 100_000)))}}"}"""), n % 2 == 0), $"doc{n}", n))
            .ToList();

        var decoded = records.ConvertAll(DocumentRecordCodec.Encode).ConvertAll(bytes => DocumentRecordCodec.Decode(bytes));

        Assert.Equal(records.Select(Summary), decoded.Select(Summary));

        static object Summary(DocumentRecord record) => (record.Id, record.Sequence, record.Expiry, record.Tree.Line(), record.Tree.Deleted, record.Tree.Body.Json.Text());
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public void A_newer_version_is_refused_by_name(string format) =>
        Fails.With(DatabaseError.DatabaseTooNew, $"A {format} has format version 2, and this release reads up to version 1", () => Decode(format, Hex("92 02 C0")));

    [Theory]
    [MemberData(nameof(Formats))]
    public void A_value_that_is_cut_short_runs_on_or_has_no_possible_version_is_damaged(string format)
    {
        var bytes = Golden(format);
        byte[][] damaged = [.. Enumerable.Range(0, bytes.Length).Select(length => bytes[..length]), [.. bytes, 0], [bytes[0], 0, .. bytes[2..]], [bytes[0], 0xFF, .. bytes[2..]]];

        Assert.All(damaged, value => Fails.With(DatabaseError.CorruptData, $"A {format} is damaged", () => Decode(format, value)));
    }

    [Theory]
    [InlineData("322D62 00", "322D62 01")]
    [InlineData("322D62 00", "322D62 7F")]
    [InlineData("322D62 00", "322D62 FE")]
    [InlineData("312D61 FF", "312D61 01")]
    [InlineData("312D61", "312E61")]
    [InlineData("C4 14 AA", "C4 13")]
    [InlineData("92 94 A3", "DD 7FFFFFFF 94 A3")]
    public void A_record_with_an_impossible_tree_id_digest_or_count_is_damaged(string good, string bad) =>
        Fails.With(DatabaseError.CorruptData, "A document record is damaged", () => DocumentRecordCodec.Decode(Hex(Samples.DocumentHex.Replace(good, bad, StringComparison.Ordinal))));

    [Theory]
    [MemberData(nameof(Formats))]
    public void Random_damage_is_reported_as_such_or_leaves_a_usable_value(string format)
    {
        var (random, reported) = (new Random(2), 0);
        for (var round = 0; round < 5000; round++)
        {
            try
            {
                Decode(format, random.Damage(Golden(format)));
            }
            catch (ReplicationException error) when (error.Is(DatabaseError.CorruptData) || error.Is(DatabaseError.DatabaseTooNew))
            {
                reported++;
            }
        }

        Assert.InRange(reported, 2000, 5000);
    }

    [Theory]
    [InlineData("\"format\":1", "\"format\":2")]
    [InlineData("\"format\":1", "\"format\":1.5")]
    [InlineData("\"format\":1", "\"time\":1")]
    [InlineData("\"9007199254740993\"", "9007199254740993")]
    [InlineData("9007199254740993", "-1")]
    [InlineData("9007199254740993", "99999999999999999999")]
    [InlineData("19:5", @"\u0000")]
    [InlineData("19:5", @"\ud800")]
    [InlineData("00112233-", "")]
    [InlineData("commits", "other")]
    [InlineData(",b,", ",,")]
    [InlineData(Samples.CheckpointJson, "[]")]
    [InlineData(Samples.CheckpointJson, "null")]
    public void A_remote_copy_that_we_did_not_write_means_starting_from_zero(string good, string bad) =>
        Assert.Null(FromJson(Samples.CheckpointJson.Replace(good, bad, StringComparison.Ordinal)));

    [Fact]
    public void A_remote_may_add_its_own_keys_to_the_copy() =>
        Assert.Equivalent(Samples.Checkpoint, FromJson("""{"_rev":"0-1",""" + Samples.CheckpointJson[1..]), strict: true);

    private static Checkpoint? FromJson(string json) => CheckpointCodec.FromJson(JsonElement.Parse(json));

    private static byte[] Golden(string format) => format == "document record" ? Hex(Samples.DocumentHex) : Samples.CheckpointEvent;

    private static void Decode(string format, byte[] bytes)
    {
        if (format != "document record")
        {
            CheckpointCodec.FromEvent(bytes);
            return;
        }

        var tree = DocumentRecordCodec.Decode(bytes).Tree;
        Assert.InRange(tree.Lineage().Take(10).Count(), 1, tree.Nodes.Length);
    }
}
