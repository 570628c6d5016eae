using System.Security.Cryptography;
using System.Text;

namespace Replication.Protocol;

/// <summary>
/// <c>CBMobile_4</c>, where a revision's name is a version vector. Tree ids occur too, for documents that a peer has not touched
/// since its upgrade, and mean what they always did.
/// </summary>
internal sealed class VectorDialect(Func<DateTimeOffset> clock) : Dialect
{
    private Guid? _source;

    /// <summary>Stands for the peer on this connection and on later ones.</summary>
    public Guid Peer { get; private set; }

    public override string Versioning => "version-vectors";

    public override bool HasGenerations => false;

    private Horizon Horizon => new(HybridClock.Next(0, clock() + Limits.ShownClockLead), _source);

    /// <summary>Says who the peer is, by any name that it will have on later connections too. Couchbase Lite's UUID is also its source.</summary>
    public void Meet(string peer) =>
        (Peer, _source) = (new Guid(SHA256.HashData(Encoding.UTF8.GetBytes(peer)).AsSpan(0, 16)), Guid.TryParse(peer, out var source) ? source : null);

    public override string Name(RevisionTree tree, RevisionId id) => OutgoingVector.NameOf(tree, id, Horizon).ToString();

    /// <summary>Given only a version, a peer that settled a conflict the other way would take ours for an old one, and the two would stay apart.</summary>
    public override string Announce(RevisionTree tree, RevisionId id) => id == tree.Current ? VectorText.Write(OutgoingVector.Announced(tree, Horizon)) : Name(tree, id);

    public override string Localize(RevisionTree? tree, string name, RevisionId? marked = null) => Reading(name, name, (vector, legacy) =>
        marked is { } mark && tree?.Contains(mark) == false && vector.Current.Names(mark) ? mark.Text : VersionGraft.Place(tree, vector, legacy).Id.Text);

    public override Kinship Compare(RevisionTree tree, string name) => Reading(name, Kinship.Unknown, (vector, legacy) => VersionGraft.Compare(tree, vector, legacy));

    /// <summary>Sync Gateway takes no more than two.</summary>
    public override string[] Holdings(RevisionTree tree, RevisionId? marked) =>
        marked is { } mark && mark != tree.Current ? [Name(tree, tree.Current), Name(tree, mark)] : [Name(tree, tree.Current)];

    public override void Describe(OutgoingMessage request, RevisionTree tree, RevisionId? held, ReceiverTerms terms)
    {
        var (versions, ids) = (new List<DocumentVersion>(), new List<RevisionId>());
        foreach (var name in terms.Held ?? [])
        {
            if (RevisionId.TryParse(name, out var id))
            {
                ids.Add(id);
            }
            else if (DocumentVersion.TryParse(VectorText.CurrentOf(name), out var version))
            {
                versions.Add(version);
            }
        }

        // A peer that has edited this very revision since its upgrade knows it only by its id. No other may be sent a tree id:
        // once LiteCore 4.0 has stored one as current, it fails every batch of changes that names the document.
        if (ids.Contains(tree.Current) && terms.Held is [var own, ..] && VectorText.IsVersion(own) && !versions.Exists(version => tree.CurrentNode.Stamp.IsNamedBy(version, tree.Current)))
        {
            base.Describe(request, tree, held?.Generation < tree.Current.Generation ? held : null, terms with { KeepsVectors = false });
            return;
        }

        // Couchbase Lite does not name a tombstone of its own making, so it may hold any that has been discarded here.
        if (terms is { Held: [], DiscardedThrough: > 0 } && _source is { } source && !tree.MayBePruned && tree.Nodes[0].Stamp.Current.Time is > DocumentVersion.FirstTime and var made)
        {
            versions.Add(new DocumentVersion(Math.Min(terms.DiscardedThrough, made - 1), source));
        }

        var vector = OutgoingVector.Sent(tree, Horizon, [.. versions], terms.DiscardedThrough);
        request.With("rev"u8, vector.Current.ToString()).With("history"u8, VectorText.History(vector, terms.Legacy is { } legacy ? [legacy] : []));
    }

    public override Revision Read(BlipProperties properties, bool deleted, DocumentBody body, Func<RevisionTree?>? find)
    {
        var name = properties.Required("rev"u8);
        if (!VectorText.IsVersion(name))
        {
            return base.Read(properties, deleted, body, find);
        }

        var (vector, legacy) = VectorText.Parse(name, properties.Text("history"u8));
        return VersionGraft.Place(find?.Invoke(), vector, legacy) with { Deleted = deleted, Body = body };
    }

    /// <summary>One bad name must not fail the rows around it. It fails by itself when its revision comes.</summary>
    private static T Reading<T>(string name, T otherwise, Func<VersionVector, RevisionId[], T> use)
    {
        try
        {
            return VectorText.IsVersion(name) && VectorText.Parse(name) is var (vector, legacy) ? use(vector, legacy) : otherwise;
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.BadRevisionId))
        {
            return otherwise;
        }
    }
}
