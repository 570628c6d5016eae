namespace Replication.Protocol.Tests;

public sealed class VectorTests
{
    private const string A = "AAECAwQFBgcICQoLDA0ODw";
    private const string B = "EBESExQVFhcYGRobHB0eHw";
    private const string C = "ICEiIyQlJicoKSorLC0uLw";

    /// <summary>A time in 2025 is this and one more digit.</summary>
    private const string T = "185000000000000";

    private readonly SimulatedClock _clock = new();

    private VectorDialect Vectors => new(() => _clock.Now);

    [Theory]
    [InlineData($"{T}9@{A}", null, 0, 0, 0)]
    [InlineData($"{T}9@{A}", $"{T}2@{B}, {T}1@{C}", 0, 2, 0)]
    [InlineData($"{T}9@{A}", $"{T}8@{A}, {T}2@{B}; {T}1@{C}", 2, 1, 0)]
    [InlineData($"{T}9@{A}", $"{T}8@{A}, {T}2@{B};", 2, 0, 0)]
    [InlineData($"{T}9@{A}", $"{T}2@{B}, 2-ab, 1-cd", 0, 1, 2)]
    [InlineData($"{T}9@{A}", $"{T}8@{A}, {T}2@{B}; 1-cd", 2, 0, 1)]
    public void Each_form_of_a_vector_is_read_with_or_without_spaces_and_written_back(string name, string? history, int merged, int previous, int legacy)
    {
        var (vector, ids) = VectorText.Parse(name, history?.Replace(" ", "", StringComparison.Ordinal));

        Assert.Equal((name, merged, previous, legacy), (vector.Current.ToString(), vector.Merged.Length, vector.Previous.Length, ids.Length));
        Assert.Equal(history, VectorText.History(vector, ids));
        Assert.Equal(vector.Entries, VectorText.Parse(VectorText.Write(vector)).Vector.Entries);
    }

    [Theory]
    [InlineData($"{T}1@*", null, "not a version")]
    [InlineData($"0@{A}", null, "not a version")]
    [InlineData($"1{T}11@{A}", null, "not a version")]
    [InlineData($"{T}1@AAAAAAAAAAAAAAAAAAAAAA", null, "not a version")]
    [InlineData($"{T}1@AAECAwQFBgcICQoLDA0ODx", null, "not a version")]
    [InlineData($"{T}1@{A}", $"{T}1@{B}; {T}1@{C};", "more than one semicolon")]
    [InlineData($"{T}1@{A}", $"{T}2@{A}", "not earlier")]
    [InlineData($"{T}1@{A}", $"1-ab, {T}1@{B}", "not a revision id")]
    public void A_malformed_vector_is_refused_with_its_fault(string name, string? history, string fault) =>
        Fails.With(DatabaseError.BadRevisionId, fault, () => VectorText.Parse(name, history));

    [Fact]
    public void A_tree_id_has_one_source_for_ever_and_Couchbases_spelling_of_it_is_understood()
    {
        var id = Id("2-331890a5d0946c9c89c936c80692c72a1066daa1");

        Assert.StartsWith("2331890a5d0@TreeAAACg", DocumentVersion.Of(id).ToString(), StringComparison.Ordinal);
        Assert.True(DocumentVersion.Of(id, _clock.Tick()).IsSameAs(DocumentVersion.Of(id)));
        Assert.False(DocumentVersion.Of(Id("3-ab")).Covers(DocumentVersion.Of(id)));
        Assert.True(VectorText.Parse("2331890a5d0@Revision+Tree+Encoding").Vector.Current.Names(id));
    }

    [Fact]
    public void Replicas_that_take_the_same_versions_give_them_the_same_ids_and_pass_the_vectors_on()
    {
        var (first, second) = (Receiving(($"{T}1@{A}", null), ($"{T}3@{B}", $"{T}2@{A}")), Receiving(($"{T}1@{A}", null), ($"{T}3@{B}", $"{T}2@{A}")));

        Assert.Equal((2, first.Line()), (second.Current.Generation, second.Line()));
        Assert.Equal($"{T}3@{B}; {T}2@{A}", Vectors.Announce(first, first.Current));
    }

    [Fact]
    public void A_write_that_makes_no_revision_or_only_a_losing_one_changes_no_version()
    {
        var tree = Stamped(null, Tree(Live("2-b 1-a")));
        var name = Vectors.Announce(tree, tree.Current);

        var routed = Stamped(tree, tree.WithBody(tree.Current, tree.Body with { Routing = Routing.Nowhere }));
        var branched = Stamped(routed, RevisionTree.Insert(routed, Live("2-a 1-a"), replaceCurrent: false));

        Assert.Equal([name, name], [Vectors.Announce(routed, routed.Current), Vectors.Announce(branched, branched.Current)]);
    }

    [Fact]
    public void A_merge_names_both_sides_and_the_next_edit_moves_them_into_the_past()
    {
        var local = Receiving(($"{T}1@{C}", null), ($"{T}2@{A}", $"{T}1@{C}"));
        var remote = Read(local, $"{T}3@{B}", $"{T}1@{C}");

        var merged = Stamped(local, VersionStamps.Note(RevisionTree.Insert(local, Revision.ChildOf([remote.Id, .. remote.Ancestors], Body(7), deleted: false), replaceCurrent: true), remote));
        var edited = Stamped(merged, RevisionTree.Edit(merged, Body(8), deleted: false));

        Assert.EndsWith($", {T}2@{A}, {T}3@{B}; {T}1@{C}", Vectors.Announce(merged, merged.Current), StringComparison.Ordinal);
        var after = VectorText.Parse(Vectors.Announce(edited, edited.Current)).Vector;
        Assert.Equal((0, 4), (after.Merged.Length, after.Previous.Length));
    }

    [Fact]
    public void A_version_from_the_future_is_not_shown_until_its_time_has_come()
    {
        var future = new DocumentVersion(HybridClock.Next(0, _clock.Now.AddHours(1)), Source(9));
        var tree = Receiving((future.ToString(), null));
        var edited = Stamped(tree, RevisionTree.Edit(tree, Body(2), deleted: false));

        Assert.Equal(DocumentVersion.Of(tree.Current).ToString(), Vectors.Announce(tree, tree.Current));
        Assert.DoesNotContain(future.ToString(), Vectors.Announce(edited, edited.Current), StringComparison.Ordinal);
        Assert.Contains(future, OutgoingVector.Sent(edited, new Horizon(_clock.Tick()), [future]).Previous);
        Assert.Equal(future.ToString(), new VectorDialect(() => _clock.Now.AddHours(1)).Announce(tree, tree.Current));
    }

    [Fact]
    public void A_vector_stays_bounded_and_still_covers_a_revision_that_was_pruned()
    {
        var tree = Stamped(null, Edited(null, 1));
        var first = tree.CurrentNode.Version;
        for (var i = 0; i < Limits.VectorSources + 20; i++)
        {
            var version = new DocumentVersion(_clock.Tick(), new Guid(i + 1, 0, 0, new byte[8]));
            tree = Stamped(tree, RevisionMerge.Accept(tree, Read(tree, version.ToString(), tree.CurrentNode.Version.ToString()))!);
            tree = Stamped(tree, Edited(tree, 1));
        }

        var sent = OutgoingVector.Sent(tree, new Horizon(_clock.Tick()), [first]);

        Assert.True(sent.Covers(first));
        Assert.InRange(sent.Previous.Length, Limits.VectorSources, Limits.VectorSources + Limits.VectorAncestors + 1);
    }

    [NeedsFact(Needs.Captures)]
    public void Every_recorded_vector_is_read_and_is_announced_again_as_it_came()
    {
        var revisions = Capture.All.Where(capture => capture.Subprotocol == Session.VectorSubprotocol).SelectMany(capture => capture.Frames)
            .Where(frame => frame is { Message: not null, IsReply: false, Profile: "rev" } && VectorText.IsVersion(frame.Property("rev")!)).ToList();
        var dialect = new VectorDialect(() => new DateTimeOffset(2100, 1, 1, 0, 0, 0, TimeSpan.Zero));

        Assert.NotEmpty(revisions);
        Assert.All(revisions, frame =>
        {
            var tree = Stamped(null, RevisionMerge.Accept(null, dialect.Read(frame.Message!.Properties, deleted: false, DocumentBody.Empty, find: null))!);
            var again = new OutgoingMessage();
            var legacy = VectorText.Parse(frame.Property("rev")!, frame.Property("history")).Legacy;
            dialect.Describe(again, tree, null, default(ReceiverTerms) with { Legacy = legacy.Length > 0 ? legacy[0] : null });

            var sent = new BlipProperties(again.Properties.ToArray());
            Assert.Equal(frame.Property("rev"), sent.Text("rev"u8));
            Assert.EndsWith(frame.Property("history") ?? "", sent.Text("history"u8) ?? "", StringComparison.Ordinal);
        });
    }

    private RevisionTree Stamped(RevisionTree? before, RevisionTree tree) => VersionStamps.After(before, tree, _clock.Tick());

    private Revision Read(RevisionTree? tree, string name, string? history) =>
        Vectors.Read(new BlipProperties(new OutgoingMessage().With("rev"u8, name).With("history"u8, history).Properties.ToArray()), deleted: false, Body(1), () => tree);

    private RevisionTree Receiving(params (string Name, string? History)[] revisions) =>
        revisions.Aggregate((RevisionTree?)null, (tree, each) => Stamped(tree, RevisionMerge.Accept(tree, Read(tree, each.Name, each.History))!))!;
}
