using System.Text;

namespace Replication.Xdcr.Tests.Links;

/// <summary>The conflict rules alone, on one document, under every order of delivery that chance finds.</summary>
public sealed class SuccessionTests
{
    private static readonly RevisionId Revision = RevisionId.Parse("1-a");

    [Theory]
    [InlineData(false, 9, 3, 0, 0, true)]
    [InlineData(false, 11, 1, 0, 0, false)]
    [InlineData(false, 11, 2, 0, 0, true)]
    [InlineData(true, 9, 3, 0, 0, false)]
    [InlineData(true, 11, 1, 0, 0, true)]
    [InlineData(true, 10, 3, 0, 0, true)]
    [InlineData(true, 10, 2, 6, 0, true)]
    [InlineData(true, 10, 2, 4, 9, false)]
    [InlineData(true, 10, 2, 5, 6, true)]
    [InlineData(true, 10, 2, 5, 5, false)]
    public void Count_or_cas_comes_first_then_the_other_then_expiry_and_flags(bool byTime, ulong cas, long count, long expiry, uint flags, bool wins) => Assert.Equal(
        wins, VersionRank.Of(cas, count, Revision, isTombstone: false, expiry, new(flags, default, null)).Beats(Stored(), byTime ? ConflictMode.Timestamp : ConflictMode.SequenceNumber));

    [Fact]
    public void In_a_tie_xattrs_win_and_a_deletion_loses()
    {
        Assert.True(VersionRank.Of(10, 2, Revision, false, 5, new(5, """{"a":1}"""u8.ToArray(), null)).Beats(Stored(), ConflictMode.Timestamp));
        Assert.False(VersionRank.Of(Stored()).Beats(Stored() with { Xattrs = """{"a":1}"""u8.ToArray() }, ConflictMode.Timestamp));
        Assert.False(VersionRank.Of(10, 2, RevisionId.Parse("9-z"), isTombstone: true, 9, new(9, default, null)).Beats(Stored(), ConflictMode.Timestamp));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_ring_converges_and_rests_and_no_device_is_left_on_a_live_branch(bool byTime)
    {
        var mode = byTime ? ConflictMode.Timestamp : ConflictMode.SequenceNumber;
        for (var seed = 0; seed < 3000; seed++)
        {
            var random = new Random(seed);
            var clusters = new DocumentRecord?[random.Next(2, 5)];
            for (var step = random.Next(1, 40); step > 0; step--)
            {
                var (at, other) = (random.Next(clusters.Length), random.Next(clusters.Length));
                clusters[at] = random.Next(3) > 0 ? Edit(clusters[at], random) : Deliver(clusters[other], clusters[at], mode);
            }

            var laps = 0;
            for (var hasMoved = true; hasMoved; Assert.True(++laps < 10, $"Seed {seed} does not rest."))
            {
                hasMoved = false;
                for (var i = 0; i < clusters.Length; i++)
                {
                    var next = Deliver(clusters[(i + 1) % clusters.Length], clusters[i], mode);
                    (hasMoved, clusters[i]) = (hasMoved || !ReferenceEquals(next, clusters[i]), next);
                }
            }

            Assert.Single(clusters.Select(each => each is null ? "" : $"{VersionRank.Of(each)} {each.Tree.Deleted} {Encoding.UTF8.GetString(each.Tree.Body.Json.Span)}").Distinct());
        }
    }

    private static DocumentRecord Stored() =>
        new("a", 1, 1, RevisionTree.Insert(null, new Revision(Revision, [], false, DocumentBody.Empty), replaceCurrent: true), Cas: 10, RevisionCount: 2) { Expiry = 5, Flags = 5 };

    /// <summary>Few values of time and content, so that ties and equal edits are common.</summary>
    private static DocumentRecord Edit(DocumentRecord? document, Random random)
    {
        var (tree, body) = (document?.Tree, DocumentBody.Parse(Encoding.UTF8.GetBytes($$"""{"n":{{random.Next(3)}}}""")));
        (var next, DocumentExtras? extras) = random.Next(8) switch
        {
            0 when tree is { Deleted: false } => (RevisionTree.Insert(tree, Core.Revision.ChildOf([tree.Current], DocumentBody.Empty, deleted: true), replaceCurrent: false), null),
            1 when tree is { Deleted: false } => (tree, new DocumentExtras(0, body.Json, null)),
            2 when tree is not { Deleted: false } => (tree ?? RevisionTree.Unseen, new DocumentExtras(0, default, body.Json.ToArray())),
            3 when tree is not null => (RevisionTree.Insert(tree, new Revision(RevisionId.Parse($"{random.Next(1, 4)}-b{random.Next()}"), [], false, body), replaceCurrent: false), null),
            _ => (RevisionTree.Edit(tree, body, deleted: false), default(DocumentExtras?)),
        };
        return DocumentRecord.After(document, "a", next, 1, (document?.Cas ?? 0) + (ulong)random.Next(1, 3), new WriteTerms { Extras = extras });
    }

    private static DocumentRecord? Deliver(DocumentRecord? sent, DocumentRecord? stored, ConflictMode mode)
    {
        if (sent is null || !VersionRank.Of(sent).Beats(stored, mode))
        {
            return stored;
        }

        var revision = new Revision(sent.Tree.Current, [.. RevisionHistory.For(sent.Tree, null, Limits.HistoryDepth)], sent.Tree.Deleted, sent.Tree.Body);
        var version = new LinkedVersion(revision, sent.SharedCas, sent.RevisionCount, sent.Expiry, sent.Extras, EndedByExpiry: false);
        var tree = Succession.Take(stored?.Tree, version, revision.Body, Limits.HistoryDepth);
        Assert.True(version.LooksLike(tree));
        Assert.True(stored is null || stored.Tree.IsUnseen || tree.IsInLineage(stored.Tree.Current));
        Assert.Equal(tree.Nodes.Length, tree.Nodes.DistinctBy(node => node.Id).Count());
        return DocumentRecord.After(stored, "a", tree, 1, (stored?.Cas ?? 0) + 1, version.Terms);
    }
}
