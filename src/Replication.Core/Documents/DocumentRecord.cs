namespace Replication.Core;

/// <summary>All that is stored for one document, live or deleted.</summary>
/// <param name="Id">Its id within its collection.</param>
/// <param name="Number">The sequence of its first write. Rows about the document are keyed by it, so they are written in order.</param>
/// <param name="Sequence">The sequence of its latest write.</param>
/// <param name="Tree">Its revisions, with their bodies, blob references and version vectors.</param>
/// <param name="Cas">This database's clock at its latest write. It rises with the sequence, and tells whether the record has changed.</param>
/// <param name="RevisionCount">How many times it has been changed, here or on a linked cluster.</param>
internal sealed record DocumentRecord(string Id, long Number, long Sequence, RevisionTree Tree, ulong Cas, long RevisionCount)
{
    /// <summary>A peer chooses its generations, and must not be able to use up the counts.</summary>
    private const int MostEditsInWrite = 1_000_000;

    /// <summary>When it expires, in Unix milliseconds.</summary>
    public long? Expiry { get; init; }

    /// <summary>A number that is its writer's business.</summary>
    public uint Flags { get; init; }

    public ChannelInterval[] Channels { get; init; } = [];

    /// <summary>Extended attributes, as one JSON object; empty if there are none.</summary>
    public ReadOnlyMemory<byte> Xattrs { get; init; }

    /// <summary>Its content, if that is not a JSON object. Its current revision is then a tombstone, so all that deals in revisions takes it for deleted.</summary>
    public byte[]? Binary { get; init; }

    /// <summary><see cref="SharedCas"/>, or zero where that is <see cref="Cas"/>.</summary>
    public ulong OtherCas { get; init; }

    /// <summary>Whether its deletion was its expiry.</summary>
    public bool EndedByExpiry { get; init; }

    public DocumentLock? Lock { get; init; }

    /// <summary>The CAS that a client's write must name. Locking changes it, without a new version.</summary>
    public ulong ClientCas => Lock?.Cas ?? SharedCas;

    /// <summary>The CAS that clients see, and that travels over a link. Each change made here has a higher one than the version before it.</summary>
    public ulong SharedCas => OtherCas == 0 ? Cas : OtherCas;

    /// <summary>Whether it is deleted for back-end code too.</summary>
    public bool IsGone => Tree.Deleted && Binary is null;

    public DocumentExtras Extras => new(Flags, Xattrs, Binary);

    /// <summary>The record after a write that gave the document <paramref name="tree"/>.</summary>
    public static DocumentRecord After(DocumentRecord? record, string id, RevisionTree tree, long sequence, ulong cas, in WriteTerms terms = default)
    {
        var extras = terms.Extras ?? record?.Extras.After(tree) ?? default;
        var (shared, count) = terms.Version ?? (record is { OtherCas: > 0 } ? Math.Max(cas, record.OtherCas + 1) : cas, (record?.RevisionCount ?? 0) + EditsBetween(record?.Tree, tree));
        return new DocumentRecord(id, record?.Number ?? sequence, sequence, tree, cas, count)
        {
            Channels = ChannelInterval.After(record?.Channels ?? [], tree, sequence),
            Expiry = record?.Expiry,
            Flags = extras.Flags,
            Xattrs = terms.MacroMark is { } mark ? XattrMacros.Expand(extras.Xattrs, mark, shared, sequence) : extras.Xattrs,
            Lock = shared == record?.SharedCas ? record.Lock : null,
            Binary = tree.Deleted ? extras.Binary : null,
            OtherCas = shared == cas ? 0 : shared,
            EndedByExpiry = terms.IsExpiration && tree.Deleted,
        };
    }

    /// <summary>The CAS that a query gives. That of a lock is its holder's secret, so meanwhile it is an earlier one, under which no write gets through.</summary>
    public ulong QueriedCasAt(DateTimeOffset now) => Lock?.HoldsAt(now) == true ? SharedCas : ClientCas;

    /// <summary>Its time in a channel that it is or was in. It has been in the star since it was made.</summary>
    public ChannelInterval StayIn(string channel) =>
        channel == ChannelName.Star ? new ChannelInterval(channel, Number, null) : Array.Find(Channels, stay => stay.Channel == channel);

    /// <summary>A device may push several edits as one revision. Counted as one, it could lose to its own ancestor on a linked cluster.</summary>
    private static long EditsBetween(RevisionTree? before, RevisionTree after) => Math.Clamp(after.Current.Generation - (before?.Current.Generation ?? 0), 1, MostEditsInWrite);
}
