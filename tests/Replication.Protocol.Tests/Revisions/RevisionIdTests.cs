namespace Replication.Protocol.Tests;

public sealed class RevisionIdTests
{
    [Fact]
    public void A_first_revision_gets_the_id_that_Couchbase_Lite_gives_it() =>
        Assert.Equal("1-27bc613e8cc72dea255aa9c1467a5d65dc83d9ea", RevisionId.ChildOf(null, deleted: false, """{"channels":["b"],"n":3}"""u8).Text);

    [Fact]
    public void An_id_depends_on_the_parent_the_body_and_the_deletion()
    {
        RevisionId[] ids =
        [
            RevisionId.ChildOf(Id("1-a"), false, "{}"u8), RevisionId.ChildOf(Id("1-b"), false, "{}"u8),
            RevisionId.ChildOf(Id("1-a"), true, "{}"u8), RevisionId.ChildOf(Id("1-a"), false, "{\"a\":1}"u8),
        ];

        Assert.Distinct(ids);
        Assert.All(ids, id => Assert.Matches("^2-[0-9a-f]{40}$", id.Text));
    }

    [Fact]
    public void Ids_order_by_generation_as_a_number_and_then_by_bytes()
    {
        string[] ordered = ["1-ff", "2-0", "2-00", "2-B", "2-a", "9-ff", "10-00", "4294967296-0"];

        Assert.Equal(ordered, ordered.Reverse().Select(Id).Order().Select(id => id.Text));
    }

    [Theory]
    [InlineData("")]
    [InlineData("1")]
    [InlineData("1-")]
    [InlineData("-a")]
    [InlineData("0-a")]
    [InlineData("01-a")]
    [InlineData("+1-a")]
    [InlineData(" 1-a")]
    [InlineData("١-a")]
    [InlineData("1-a b")]
    [InlineData("1-a,b")]
    [InlineData("1-é")]
    [InlineData("1-a\0")]
    [InlineData("1000000000000000-a")]
    [InlineData("18f33d7251e80000@QINXILZCTuOffbe/m/IHtQ")]
    public void A_malformed_id_is_refused(string text) => Fails.With(DatabaseError.BadRevisionId, "is not a revision id", () => Id(text));

    [Fact]
    public void The_longest_id_can_have_a_child()
    {
        var longest = $"999999999999998-{new string('f', Limits.RevisionDigestLength)}";

        var child = RevisionId.ChildOf(Id(longest), deleted: false, "{}"u8);

        Assert.Equal(child, Id(child.Text));
        Assert.False(RevisionId.TryParse(longest + "f", out _));
    }

    [Fact]
    public void No_id_is_made_that_could_not_be_read_back() =>
        Fails.With(DatabaseError.BadRevisionId, "last generation", () => RevisionTree.Edit(Tree(Live("999999999999999-a")), Body(1), deleted: false));
}
