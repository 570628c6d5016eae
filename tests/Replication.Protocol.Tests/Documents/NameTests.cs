namespace Replication.Protocol.Tests;

public sealed class NameTests
{
    [Theory]
    [InlineData("a")]
    [InlineData(" ")]
    [InlineData("a_/\\\"%,")]
    [InlineData("İıe\u0301😀\u2028")]
    public void Any_text_is_a_document_id_and_crosses_the_wire_exactly(string id)
    {
        var document = Record(Edited(null, 1), id);

        Assert.True(DocumentId.IsValid(id));
        Assert.Equal(id, ChangeRow.Read(Wire.Deliver(ChangeRow.Write([new FeedRow(FeedPosition.At(document.Sequence), FeedRowKind.Current, document, document.Tree.Current, document.Tree.Deleted, [])], false).Text()))[0].Id);
        Assert.Equal(id, Proposal.Read(Wire.Deliver(Proposal.Write([new Proposal(id, "1-a", "")]).Text()))[0].Id);
        Assert.Equal(id, RevisionMessage.Read(Wire.Deliver(RevisionMessage.Write(new OutgoingMessage(), document, null, default, new FiveByteBlobs())), null).Id);
    }

    [Theory]
    [InlineData("", "'' is empty")]
    [InlineData("_design", "'_design' starts with an underscore")]
    [InlineData("a\0", @"'a\u0000' holds a control character")]
    [InlineData("a\n\u001b[2J", @"'a\u000a\u001b[2J' holds a control character")]
    public void A_bad_id_is_quoted_harmlessly_with_its_fault(string id, string words) => Fails.With(DatabaseError.BadDocumentId, words, () => DocumentId.Validate(id));

    [Fact]
    public void An_id_cannot_hold_half_of_a_surrogate_pair() =>
        Assert.All(["a\ud800", "\udc00a"], id => Fails.With(DatabaseError.BadDocumentId, "half of a surrogate pair", () => DocumentId.Validate(id)));

    [Fact]
    public void An_ids_length_is_counted_in_bytes()
    {
        Assert.True(DocumentId.IsValid(new string('é', 125)));
        Fails.With(DatabaseError.BadDocumentId, "longer than 250 bytes", () => DocumentId.Validate(new string('é', 125) + "a"));
        Fails.With(DatabaseError.BadDocumentId, "a…' is longer", () => DocumentId.Validate(new string('a', 100_000)));
    }

    [Theory]
    [InlineData("_default", "_default._default", "_default")]
    [InlineData("_default._default", "_default._default", "_default")]
    [InlineData("items", "_default.items", "items")]
    [InlineData("Shop.-a_9%", "Shop.-a_9%", "Shop.-a_9%")]
    public void A_collection_has_a_full_and_a_short_name(string text, string full, string shortForm)
    {
        Assert.True(CollectionName.TryParse(text, out var name));
        Assert.Equal((full, shortForm), (name.ToString(), name.ShortForm));
        Assert.Equal(name, CollectionName.Parse(shortForm));
    }

    [Theory]
    [InlineData("")]
    [InlineData("a.")]
    [InlineData(".a")]
    [InlineData("a.b.c")]
    [InlineData("_a")]
    [InlineData("%a.b")]
    [InlineData("shop._default")]
    [InlineData("a b")]
    [InlineData("é")]
    [InlineData("٣")]
    public void A_bad_collection_name_is_refused_with_the_rule(string text)
    {
        Assert.False(CollectionName.TryParse(text, out _));
        Fails.With(DatabaseError.InvalidParameter, "1 to 251 letters", () => CollectionName.Parse(text));
    }

    [Fact]
    public void Collection_names_are_bounded_and_differ_by_case()
    {
        Assert.True(CollectionName.TryParse($"{new string('s', 251)}.{new string('n', 251)}", out _));
        Assert.False(CollectionName.TryParse(new string('n', 252), out _));
        Assert.NotEqual(CollectionName.Parse("items"), CollectionName.Parse("Items"));
    }
}
