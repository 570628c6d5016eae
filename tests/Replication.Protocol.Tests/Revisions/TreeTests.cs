namespace Replication.Protocol.Tests;

public sealed class TreeTests
{
    [Fact]
    public void Only_the_current_revision_keeps_its_body_and_an_edit_leaves_the_old_tree_alone()
    {
        var before = Edited(null, 2);

        var after = RevisionTree.Edit(before, Body(7), deleted: false);

        Assert.Equal([null, null, """{"n":7}"""], after.Nodes.Select(node => node.Body?.Json.Text()));
        Assert.Equal([null, """{"n":1}"""], before.Nodes.Select(node => node.Body?.Json.Text()));
    }

    [Fact]
    public void A_live_branch_beats_a_deleted_one_and_then_the_higher_id_wins_in_any_order_of_arrival()
    {
        Revision[] revisions = [Live("9-f 1-a"), Live("10-a 1-a"), Live("10-b 2-b 1-a"), Tombstone("11-a 1-a"), Live("3-z")];
        var random = new Random(1);
        for (var round = 0; round < 100; round++)
        {
            random.Shuffle(revisions);
            var tree = Tree(revisions);

            Assert.Equal(("10-b 2-b 1-a", """{"from":"10-b"}"""), (tree.Line(), tree.Body.Json.Text()));
        }
    }

    [Fact]
    public void A_history_with_a_gap_is_grafted_on_the_ancestor_that_is_known() =>
        Assert.Equal("71-c 70-c 23-c 2-a 1-a", Tree(Live("2-a 1-a"), Live("71-c 70-c 23-c 2-a")).Line());

    [Fact]
    public void A_long_life_keeps_its_last_fifty_revisions()
    {
        var tree = Edited(null, 500);

        Assert.Equal(Enumerable.Range(451, 50).Reverse(), tree.Lineage().Select(id => (int)id.Generation));
        Assert.Equal(50, tree.Nodes.Length);
    }

    [Fact]
    public void Only_the_latest_losers_are_remembered()
    {
        var tree = Enumerable.Range(1, 100).Aggregate(Tree(Live("1-a")), (before, n) => RevisionTree.Insert(before, Live($"2-{n} 1-a"), replaceCurrent: true));

        Assert.Equal(["1-a", .. Enumerable.Range(100 - Limits.EndedBranches, Limits.EndedBranches + 1).Select(n => $"2-{n}")], tree.Nodes.Select(node => node.Id.Text));
    }

    [Fact]
    public void Pruning_never_drops_a_live_branch_however_many_have_ended()
    {
        var tree = Tree([Live("2-live 1-a"), .. Enumerable.Range(1, 100).Select(n => Tombstone($"3-{n} 1-a"))]);

        Assert.Equal(("2-live 1-a", Limits.EndedBranches + 2), (tree.Line(), tree.Nodes.Length));
    }

    [Fact]
    public void An_old_branch_that_was_deleted_and_pruned_around_is_closed_on_the_other_replica_too()
    {
        var shared = Edited(Tree(Live("3-loser 2-loser 1-a"), Live("4-w 3-w 2-w 1-a")), 3 * Limits.HistoryDepth);
        var here = Edited(RevisionTree.Insert(shared, Tombstone("4-end 3-loser"), replaceCurrent: false), 1);
        Assert.Equal(2, LiveRevisions(shared).Count());

        var there = OpenRevisions(here).Aggregate(shared, (tree, revision) => RevisionTree.Insert(tree, revision, replaceCurrent: false));

        Assert.All([here, there], tree =>
        {
            Assert.Equal((here.Current, here.Body), Assert.Single(LiveRevisions(tree).Select(revision => (revision.Id, revision.Body))));
            Assert.Equal(Limits.HistoryDepth + 4, tree.Nodes.Length);
        });
    }

    [Theory]
    [InlineData(null, 50, "4-d 3-c 2-b 1-a")]
    [InlineData(null, 2, "4-d 3-c")]
    [InlineData("4-d", 50, "4-d")]
    [InlineData("2-b", 50, "4-d 3-c 2-b")]
    [InlineData("2-loser", 50, "4-d 3-c 2-loser")]
    [InlineData("1-a", 3, "4-d 3-c 1-a")]
    [InlineData("1-a", 1, "1-a")]
    public void A_history_ends_at_what_the_receiver_holds(string? held, int maxLength, string expected) =>
        Assert.Equal(expected, string.Join(' ', RevisionHistory.For(Tree(Live("5-e 4-d 3-c 2-b 1-a")), held is null ? null : Id(held), maxLength)));

    [Fact]
    public void Generations_jump_only_at_the_end_of_a_full_history_whatever_gaps_the_tree_has()
    {
        var random = new Random(2);
        for (var round = 0; round < 1000; round++)
        {
            var (top, odds, maxLength) = (random.Next(2, 150), random.Pick(1, 2, 20), random.Pick(1, 20, 50));
            var tree = Tree(Live(string.Join(' ', Enumerable.Range(1, top).Reverse().Where(n => n == top || random.Next(odds) == 0).Select(n => $"{n}-a"))));
            RevisionId? held = random.Next(3) == 0 ? null : Id($"{random.Next(1, top)}-held");

            var history = RevisionHistory.For(tree, held, maxLength);

            var unbroken = history.Take(held is null ? maxLength : maxLength - 1).ToList();
            Assert.InRange(history.Count, 0, maxLength);
            Assert.Equal(Enumerable.Range(top - unbroken.Count, unbroken.Count).Reverse(), unbroken.Select(id => (int)id.Generation));
            Assert.True(held is null || held == history[^1]);
            Assert.All(unbroken.Where(id => id != held && !tree.Contains(id)), filler => Assert.False(tree.Contains(Id($"{filler.Generation}-a"))));
            Assert.Equal(history, RevisionHistory.Parse(tree.Current, string.Join(',', history)));
        }
    }

    [Theory]
    [InlineData(null, "")]
    [InlineData("70-b, 23-c ,1-d,", "70-b 23-c 1-d")]
    public void A_received_history_may_have_gaps_and_spaces(string? text, string expected) => Assert.Equal(expected, string.Join(' ', RevisionHistory.Parse(Id("71-a"), text)));

    [Theory]
    [InlineData("3-a", "3-a cannot come before 3-a")]
    [InlineData("1-b,2-c", "2-c cannot come before 1-b")]
    [InlineData("2-b,2-c", "2-c cannot come before 2-b")]
    [InlineData("2-b,junk", "'junk' is not a revision id")]
    public void A_history_out_of_order_is_refused(string text, string words) => Fails.With(DatabaseError.BadRevisionId, words, () => RevisionHistory.Parse(Id("3-a"), text));

    private static IEnumerable<Revision> LiveRevisions(RevisionTree tree) => OpenRevisions(tree).Where(revision => !revision.Deleted);

    private static IEnumerable<Revision> OpenRevisions(RevisionTree tree) =>
        tree.Nodes.Where(node => node.Body is not null).Select(node => new Revision(node.Id, AncestorsOf(tree, node), node.Deleted, node.Body!));

    private static RevisionId[] AncestorsOf(RevisionTree tree, RevisionNode node) =>
        node.Parent < 0 ? [] : [tree.Nodes[node.Parent].Id, .. AncestorsOf(tree, tree.Nodes[node.Parent])];
}
