namespace Replication.Protocol;

/// <summary>
/// How revisions are named on one connection. Everything else deals in revision trees, and this is all that differs between the
/// subprotocols. This class is <c>CBMobile_3</c>, where a revision's name is its id.
/// </summary>
internal class Dialect
{
    public static Dialect Trees { get; } = new();

    /// <summary>What a subscription calls it.</summary>
    public virtual string Versioning => "rev-trees";

    /// <summary>Whether names carry generations, which must rise along a history.</summary>
    public virtual bool HasGenerations => true;

    /// <summary>What a revision of the document is called, even one that has been pruned.</summary>
    public virtual string Name(RevisionTree tree, RevisionId id) => id.Text;

    /// <summary>The same for a row of <c>changes</c> or <c>proposeChanges</c>.</summary>
    public virtual string Announce(RevisionTree tree, RevisionId id) => id.Text;

    /// <summary>The id that the peer's revision has in the tree, or would get there. A name that means nothing is given as it is.</summary>
    /// <param name="tree">The document, if there is one.</param>
    /// <param name="name">What the peer calls the revision.</param>
    /// <param name="marked">What the peer was last known to hold, which may have been pruned.</param>
    public virtual string Localize(RevisionTree? tree, string name, RevisionId? marked = null) => name;

    /// <summary>What a name tells by itself of how the peer's revision stands to the current one.</summary>
    public virtual Kinship Compare(RevisionTree tree, string name) => Kinship.Unknown;

    /// <summary>What to tell a sender that we hold, so that it can end a history at a revision that it knows.</summary>
    public virtual string[] Holdings(RevisionTree tree, RevisionId? marked) => [.. tree.Lineage().Take(Tuning.NamedAncestors).Select(id => id.Text)];

    /// <summary>Names the current revision and its past in a <c>rev</c>, for a receiver that holds <paramref name="held"/>.</summary>
    public virtual void Describe(OutgoingMessage request, RevisionTree tree, RevisionId? held, ReceiverTerms terms)
    {
        var history = tree.Current.Generation == 1 ? null : RevisionHistory.For(tree, held, terms.MaxHistory);
        request.With("rev"u8, tree.Current.Text).With("history"u8, history is { Count: > 0 } ? string.Join(',', history) : null);
        if (terms.KeepsVectors)
        {
            CarriedVector.Write(request, tree.CurrentNode);
        }
    }

    /// <summary>The revision that a <c>rev</c> names.</summary>
    /// <param name="properties">The message's.</param>
    /// <param name="deleted">Whether it is a tombstone.</param>
    /// <param name="body">Its content.</param>
    /// <param name="find">Reads the document, if its place depends on that.</param>
    /// <exception cref="ReplicationException">It is not a revision's name, or its history is not one.</exception>
    public virtual Revision Read(BlipProperties properties, bool deleted, DocumentBody body, Func<RevisionTree?>? find)
    {
        var id = RevisionId.Parse(properties.Required("rev"u8));
        return new Revision(id, RevisionHistory.Parse(id, properties.Text("history"u8)), deleted, body) { Vector = CarriedVector.Read(properties, id) };
    }
}
