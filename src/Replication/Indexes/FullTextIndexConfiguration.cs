using Replication.Querying;

namespace Replication;

/// <summary>An index of the words in one or more texts, whatever their case. <c>MATCH</c> and <c>RANK</c> need one.</summary>
/// <param name="expressions">Properties or other SQL++ expressions. Of an array or an object, every string and number within it is indexed.</param>
public sealed class FullTextIndexConfiguration(params IEnumerable<string> expressions) : IndexConfiguration
{
    /// <summary>The expressions as they were given.</summary>
    public IReadOnlyList<string> Expressions { get; } = Copy(expressions);

    /// <summary>A SQL++ condition that makes the index partial: a document that does not meet it matches no search.</summary>
    public string? Where { get; init; }

    /// <summary>
    /// The language whose stemming and stop words apply, as a code such as <c>en</c> or <c>pt-BR</c> or by its English name: Danish,
    /// Dutch, English, Finnish, French, German, Hungarian, Italian, Norwegian, Portuguese, Romanian, Russian, Spanish, Swedish or
    /// Turkish. By default there is none, whatever the current culture, and words match only as they are written.
    /// </summary>
    public string? Language { get; init; }

    /// <summary>Whether letters match with and without their accents.</summary>
    public bool IgnoreAccents { get; init; }

    /// <summary>Whether the forms of a word are kept apart, though there is a <see cref="Language"/>.</summary>
    public bool DisableStemming { get; init; }

    /// <summary>The words that are neither indexed nor searched for, in place of those of the <see cref="Language"/>. An empty list leaves out none.</summary>
    public IReadOnlyList<string>? StopWords
    {
        get;
        init => field = value is null ? null : [.. value.Select(word => word ?? throw new ArgumentException("A stop word is null.", nameof(value)))];
    }

    internal override IndexDefinition Define() => FullTextIndexer.Define(Parse(Expressions), ParseCondition(Where, Expressions), new TextRules(Language, IgnoreAccents, !DisableStemming, StopWords));
}
