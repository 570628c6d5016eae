using Replication.Querying;

namespace Replication.Builder;

/// <summary>The metadata of a document, as <c>META()</c> gives it.</summary>
public static class Meta
{
    /// <summary>Its id.</summary>
    public static PropertyExpression ID { get; } = Of(MetaField.Id);

    /// <summary>The sequence of its latest write.</summary>
    public static PropertyExpression Sequence { get; } = Of(MetaField.Sequence);

    /// <summary>The id of its current revision.</summary>
    public static PropertyExpression RevisionID { get; } = Of(MetaField.RevisionId);

    /// <summary>Whether it is deleted. A condition that uses this brings deleted documents into the query.</summary>
    public static PropertyExpression IsDeleted { get; } = Of(MetaField.Deleted);

    /// <summary>When it expires, in Unix milliseconds.</summary>
    public static PropertyExpression Expiration { get; } = Of(MetaField.Expiration);

    private static PropertyExpression Of(MetaField field) => new(alias => new MemberExpr(new MetaExpr(alias), MetaRef.NameOf(field)));
}
