using Replication.Querying;

namespace Replication.Builder;

/// <summary>A full-text index from <see cref="IndexBuilder"/>. It never changes: each method gives a new one.</summary>
public sealed class FullTextIndex : IndexConfiguration
{
    private readonly FullTextIndexConfiguration _plain;

    internal FullTextIndex(FullTextIndexConfiguration plain) => _plain = plain;

    /// <inheritdoc cref="FullTextIndexConfiguration.IgnoreAccents"/>
    public FullTextIndex IgnoreAccents(bool ignoreAccents) => new(new(_plain.Expressions) { Language = _plain.Language, IgnoreAccents = ignoreAccents });

    /// <inheritdoc cref="FullTextIndexConfiguration.Language"/>
    public FullTextIndex SetLanguage(string? language) => new(new(_plain.Expressions) { Language = language, IgnoreAccents = _plain.IgnoreAccents });

    internal override IndexDefinition Define() => _plain.Define();
}
