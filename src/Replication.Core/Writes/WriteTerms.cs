namespace Replication.Core;

/// <summary>What a write says beyond its revisions. The default is an ordinary edit.</summary>
internal readonly record struct WriteTerms
{
    /// <summary>Null to keep what <see cref="DocumentExtras.After"/> leaves.</summary>
    public DocumentExtras? Extras { get; init; }

    /// <summary>
    /// The <see cref="DocumentRecord.SharedCas"/> and the revision count to keep, for a write that makes no new version: it came over
    /// a link, or only routes the document again. Null for new ones.
    /// </summary>
    public (ulong Cas, long RevisionCount)? Version { get; init; }

    /// <summary>Whether the document ends because it has expired.</summary>
    public bool IsExpiration { get; init; }

    /// <summary>Set if the extended attributes hold <see cref="XattrMacros"/> that only the writer can fill in.</summary>
    public Guid? MacroMark { get; init; }

    /// <summary>The terms that change nothing but the sequence.</summary>
    public static WriteTerms Keeping(DocumentRecord document) =>
        new() { Extras = document.Extras, Version = (document.SharedCas, document.RevisionCount), IsExpiration = document.EndedByExpiry };
}
