using System.Globalization;
using System.Text.Json;

namespace Replication.Protocol.Tests;

public sealed class CultureTests
{
    [Theory]
    [InlineData("ar-SA")]
    [InlineData("fa-IR")]
    [InlineData("tr-TR")]
    [InlineData("de-DE")]
    public void Ids_numbers_frames_stored_bytes_and_errors_are_the_same_under_any_culture(string name) =>
        Assert.Equal(ResultsUnder(CultureInfo.InvariantCulture), ResultsUnder(Culture(name)));

    /// <summary>A machine without ICU has no named cultures, so there the test makes do with foreign signs and separators.</summary>
    private static CultureInfo Culture(string name)
    {
        var culture = (CultureInfo)(Array.Find(CultureInfo.GetCultures(CultureTypes.AllCultures), known => known.Name == name) ?? CultureInfo.InvariantCulture).Clone();
        if (culture.Name != name)
        {
            (culture.NumberFormat.NegativeSign, culture.NumberFormat.NumberDecimalSeparator, culture.NumberFormat.NumberGroupSeparator) = ("\u200e\u2212", ",", ".");
        }

        return culture;
    }

    private static List<string> ResultsUnder(CultureInfo culture)
    {
        var before = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = culture;
        try
        {
            return [.. Results()];
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    private static IEnumerable<string> Results()
    {
        var body = Body($$"""{ "_ID": -1234.5e-3, "I": [0, {"@type":"blob","digest":"{{Digest([1])}}"}] }""");
        var document = Record(RevisionTree.Edit(Tree(Live("1234-I 1230-i")), body, deleted: false), "Iıİi", 1_234_567);
        yield return Convert.ToHexString(DocumentRecordCodec.Encode(document));
        yield return Convert.ToHexString(DocumentRecordCodec.Encode(DocumentRecordCodec.Decode(Hex(Samples.DocumentHex))));
        yield return CheckpointCodec.ToJson(CheckpointCodec.FromJson(JsonElement.Parse(Samples.CheckpointJson))!).Text();
        yield return ChangeRow.Write([new FeedRow(FeedPosition.At(document.Sequence), FeedRowKind.Current, document, document.Tree.Current, document.Tree.Deleted, [])], false).Text();
        yield return RemoteCheckpoint.IdOf(Source(1), "LINK") + new PeerCheckpoint(1234, default).Revision + CollectionName.Parse("ITEMS.Iii");
        yield return string.Join(' ', "2-i 2-I 2-a 2-B 2--z 10-a".Split(' ').Select(Id).Order());
        yield return Assert.Throws<ReplicationException>(() => DocumentId.Validate("I\u001b")).Message;
        yield return Assert.Throws<ReplicationException>(() => CheckpointCodec.FromEvent(Hex("91 FF"))).Message;

        using var wire = new Wire(compress: true);
        wire.Client.Ask(RevisionMessage.Write(OutgoingMessage.Request("rev").With("n"u8, -1234), document, Id("1229-x"), new ReceiverTerms(50, false), new FiveByteBlobs()), _ => { });
        yield return string.Join(' ', wire.Settle().Select(Convert.ToHexString));
        yield return string.Join(' ', RevisionMessage.Read(wire.Requests[0], metadata: null).Revision.Ancestors);
        yield return wire.Exchange(new OutgoingMessage(), request => wire.Server.Refuse(request, "POSIX", -1234, "I")).Error!.Message;
    }
}
