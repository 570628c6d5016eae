namespace Replication.Builder;

/// <summary>Names a full-text index, for <see cref="FullTextFunction"/>. It comes from <see cref="Expression.FullTextIndex"/>.</summary>
public sealed class FullTextIndexExpression
{
    internal FullTextIndexExpression(string name, string? source = null) => (Name, Source) = (name, source);

    internal string Name { get; }

    internal string? Source { get; }

    /// <summary>The index of that name on the source that has this alias.</summary>
    public FullTextIndexExpression From(string alias) => new(Name, Arguments.Name(alias));
}
