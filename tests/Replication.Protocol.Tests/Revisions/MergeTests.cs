namespace Replication.Protocol.Tests;

/// <summary>A revision is written as its id and its ancestors', after a <c>!</c> if it is a tombstone.</summary>
public sealed class MergeTests
{
    [Theory]
    [InlineData(null, "!7-a 6-a")]
    [InlineData("1-a", "2-a 1-a")]
    [InlineData("1-a", "!71-a 70-a 1-a")]
    [InlineData("!2-a 1-a", "3-a 2-a 1-a")]
    [InlineData("!2-a 1-a", "1-anew")]
    public void A_server_accepts_what_builds_on_its_revision_or_replaces_a_tombstone_from_scratch(string? held, string pushed)
    {
        var incoming = Parse(pushed);

        var tree = RevisionMerge.Accept(held is null ? null : Tree(Parse(held)), incoming)!;

        Assert.Equal((pushed.TrimStart('!'), incoming.Deleted, incoming.Body), (tree.Line(), tree.Deleted, tree.Body));
    }

    [Theory]
    [InlineData("1-a", "1-b")]
    [InlineData("2-a 1-a", "3-b 2-b 1-a")]
    [InlineData("2-a 1-a", "!2-b 1-a")]
    [InlineData("2-a 1-a", "90-a 89-a")]
    [InlineData("!2-a 1-a", "2-b 1-a")]
    [InlineData("!2-a 1-a", "!2-b 1-b")]
    public void A_server_refuses_to_branch_and_names_its_revision(string held, string pushed) =>
        Fails.With(DatabaseError.Conflict, $"the current revision, {Parse(held).Id}", () => RevisionMerge.Accept(Tree(Parse(held)), Parse(pushed)));

    [Theory]
    [InlineData("2-a 1-a")]
    [InlineData("1-a")]
    public void A_revision_that_is_already_held_changes_nothing(string offered)
    {
        var tree = Tree(Tombstone("2-a 1-a"));

        Assert.Null(RevisionMerge.Accept(tree, Parse(offered)));
        Assert.Null(RevisionMerge.Resolve(tree, Parse(offered), before: null));
    }

    [Theory]
    [InlineData("!2-a 1-a", "3-a 2-a 1-a")]
    [InlineData("2-a 1-a", "2-b 1-a")]
    [InlineData("9-z 1-a", "10-a 1-a")]
    [InlineData("5-a 1-a", "!2-b 1-a")]
    [InlineData("90-a 41-a", "!2-b 1-a", "1-a")]
    [InlineData("!5-a 1-a", "!2-b 1-a")]
    [InlineData("!5-a 1-a", "1-anew")]
    [InlineData("!2-a 1-a", "90-a 41-a")]
    public void The_remote_side_wins_as_it_is(string local, string remote, string? marked = null)
    {
        var incoming = Parse(remote);

        var tree = RevisionMerge.Resolve(Tree(Parse(local)), incoming, Mark(marked))!;

        Assert.Equal((incoming.Id, incoming.Deleted, incoming.Body), (tree.Current, tree.Deleted, tree.Body));
        Assert.False(RevisionMerge.IsWanted(tree, Parse(local).Id, before: null));
    }

    [Theory]
    [InlineData("2-b 1-a", "2-a 1-a", 3)]
    [InlineData("6-a 1-a", "2-b 1-a", 7)]
    [InlineData("!2-a 1-a", "6-b 1-a", 7)]
    [InlineData("!2-a 1-a", "90-b 41-b", 91, "1-a")]
    [InlineData("1-anew", "!5-a 1-a", 6)]
    [InlineData("90-a 41-a", "!2-a 1-a", 91)]
    public void The_local_side_wins_as_a_revision_that_outranks_both_and_that_the_remote_accepts(string local, string remote, int generation, string? marked = null)
    {
        var (ours, theirs) = (Parse(local), Parse(remote));

        var tree = RevisionMerge.Resolve(Tree(ours), theirs, Mark(marked))!;

        Assert.Equal((generation, ours.Deleted, ours.Body), (tree.Current.Generation, tree.Deleted, tree.Body));
        Assert.Equal(theirs.Id, tree.Lineage().ElementAt(1));
        var pushed = new Revision(tree.Current, [.. RevisionHistory.For(tree, theirs.Id, 50)], tree.Deleted, tree.Body);
        Assert.Equal(tree.Current, RevisionMerge.Accept(Tree(theirs), pushed)?.Current);
    }

    [Fact]
    public void Two_replicas_that_settle_one_conflict_from_opposite_sides_agree()
    {
        var (one, other) = (Tombstone("2-a 1-a"), Tombstone("2-b 1-a"));

        Assert.Equal(RevisionMerge.Rebase(Tree(one), [other.Id]).Current, RevisionMerge.Rebase(Tree(other), [one.Id]).Current);
    }

    [Fact]
    public void A_conflict_over_equal_content_makes_no_new_revision()
    {
        var ours = Live("3-a 2-a 1-a");

        var tree = RevisionMerge.Resolve(Tree(ours), Live("2-b 1-a") with { Body = ours.Body }, before: null)!;

        Assert.Equal("3-a 2-a 1-a", tree.Line());
        Assert.True(tree.Contains(Id("2-b")));
        Assert.Single(tree.Nodes, node => node.Body is not null);
    }

    [Theory]
    [InlineData("5-a 1-a", "2-b 1-a", true, true)]
    [InlineData("5-a 1-a", "2-b 1-a", false, false)]
    [InlineData("5-a 1-a", "1-anew", false, true)]
    [InlineData("!2-a 1-a", "90-a 41-a", false, true)]
    public void An_unedited_document_follows_the_remote_unless_a_restore_may_have_cost_the_remote_our_revision(string local, string remote, bool trusted, bool follows)
    {
        var (ours, theirs) = (Parse(local), Parse(remote));

        var tree = RevisionMerge.Resolve(Tree(ours), theirs, new RemoteMark(ours.Id, trusted))!;

        Assert.Equal(follows ? theirs.Body : ours.Body, tree.Body);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_echo_of_our_own_pruned_tombstone_does_not_delete_the_document_made_after_it(bool trusted)
    {
        var tombstone = Tombstone("2-a 1-a");
        var tree = Edited(Tree(tombstone), Limits.HistoryDepth);

        Assert.False(tree.Contains(tombstone.Id));
        Assert.Null(RevisionMerge.Resolve(tree, tombstone, new RemoteMark(tombstone.Id, trusted)));
    }

    [Fact]
    public void A_remote_that_went_back_to_an_ancestor_has_the_document_written_again_unchanged_so_that_it_is_pushed()
    {
        var tree = Tree(Live("2-a 1-a"));

        Assert.Same(tree, RevisionMerge.Resolve(tree, Live("1-a"), Mark("2-a")));
    }

    private static Revision Parse(string text) => text[0] == '!' ? Tombstone(text[1..]) : Live(text);

    private static RemoteMark? Mark(string? id) => id is null ? null : new RemoteMark(Id(id), Trusted: true);
}
