namespace Replication.Protocol;

/// <summary>How a receiver wants its revisions, as it says when it answers <c>changes</c> or <c>proposeChanges</c>.</summary>
/// <param name="MaxHistory">The most ancestors to list.</param>
/// <param name="KnowsBlobs">It finds blob objects itself, and needs no stubs in <c>_attachments</c>.</param>
internal readonly record struct ReceiverTerms(int MaxHistory, bool KnowsBlobs)
{
    /// <summary>Whether it is one of ours, and wants each revision's vector along with its tree id.</summary>
    public bool KeepsVectors { get; init; }

    /// <summary>The tree id in which a vector's history must end. See <see cref="LegacyIds"/>.</summary>
    public RevisionId? Legacy { get; init; }

    /// <summary>What it holds of the document at hand, by its own names.</summary>
    public IReadOnlyList<string>? Held { get; init; }

    /// <summary>What it may read, if not everything. A delta tells of its base.</summary>
    public UserAccess? Reader { get; init; }

    /// <summary>The collection's <see cref="Discards.Time"/>. The receiver may still hold such a tombstone.</summary>
    public ulong DiscardedThrough { get; init; }

    /// <summary>Whether it has refused a delta of the document at hand.</summary>
    public bool NeedsWholeBody { get; init; }

    public static ReceiverTerms Of(BlipMessage reply) =>
        new((int)Math.Clamp(reply.Properties.Number("maxHistory"u8) ?? Tuning.History, 1, 1000), reply.Properties.Flag("blobs"u8)) { KeepsVectors = reply.Properties.Flag("vectors"u8) };

    /// <summary>Begins a reply that states our own terms.</summary>
    public static OutgoingMessage Offer() => new OutgoingMessage().With("maxHistory"u8, Tuning.History).With("blobs"u8, true).With("vectors"u8, true);
}
