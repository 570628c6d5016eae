using System.Text.Json.Nodes;

namespace Replication.Client;

/// <summary>Finds the words of a text, which is analyzed as the field is.</summary>
public sealed class MatchQuery(string match) : FieldQuery<MatchQuery>("match", match)
{
    /// <summary>In place of the field's.</summary>
    public MatchQuery Analyzer(string analyzer) => With("analyzer", analyzer);

    /// <summary>The edits by which a word may differ: up to 2.</summary>
    public MatchQuery Fuzziness(int fuzziness) => With("fuzziness", fuzziness);

    /// <summary>The first characters, in which a fuzzy word may not differ.</summary>
    public MatchQuery PrefixLength(int prefixLength) => With("prefix_length", prefixLength);

    /// <summary>Whether any of the words will do, as by default.</summary>
    public MatchQuery MatchOperator(MatchOperator matchOperator) => With("operator", matchOperator == Client.MatchOperator.And ? "and" : "or");
}

/// <summary>Which words of a <see cref="MatchQuery"/> a document must have.</summary>
public enum MatchOperator
{
    /// <summary>Any.</summary>
    Or,

    /// <summary>All.</summary>
    And,
}

/// <summary>Finds the words of a text in their order. A stop word in it stands for any one word.</summary>
public sealed class MatchPhraseQuery(string matchPhrase) : FieldQuery<MatchPhraseQuery>("match_phrase", matchPhrase)
{
    /// <inheritdoc cref="MatchQuery.Analyzer"/>
    public MatchPhraseQuery Analyzer(string analyzer) => With("analyzer", analyzer);
}

/// <summary>Finds terms next to each other, with no analysis.</summary>
public sealed class PhraseQuery(params string[] terms) : FieldQuery<PhraseQuery>("terms", SearchNodes.ArrayOf(terms));

/// <summary>Finds a term, with no analysis.</summary>
public sealed class TermQuery(string term) : FieldQuery<TermQuery>("term", term)
{
    /// <inheritdoc cref="MatchQuery.Fuzziness"/>
    public TermQuery Fuzziness(int fuzziness) => With("fuzziness", fuzziness);

    /// <inheritdoc cref="MatchQuery.PrefixLength"/>
    public TermQuery PrefixLength(int prefixLength) => With("prefix_length", prefixLength);
}

/// <summary>Finds the terms that begin so.</summary>
public sealed class PrefixQuery(string prefix) : FieldQuery<PrefixQuery>("prefix", prefix);

/// <summary>Finds terms by a pattern in which <c>?</c> is any character and <c>*</c> any number of them.</summary>
public sealed class WildcardQuery(string wildcard) : FieldQuery<WildcardQuery>("wildcard", wildcard);

/// <summary>Finds the terms that a regular expression matches whole.</summary>
public sealed class RegexpQuery(string regex) : FieldQuery<RegexpQuery>("regexp", regex);

/// <summary>Runs the text of a search box, such as <c>+city:oslo -"no pets" stars:&gt;=4</c>.</summary>
public sealed class QueryStringQuery : SearchQueryBase
{
    /// <inheritdoc cref="QueryStringQuery"/>
    public QueryStringQuery(string query) => Members["query"] = query;
}

/// <summary>Finds documents by their ids.</summary>
public sealed class DocIdQuery : SearchQueryBase
{
    /// <inheritdoc cref="DocIdQuery"/>
    public DocIdQuery(params string[] docIds) => Members["ids"] = SearchNodes.ArrayOf(docIds);

    /// <summary>Adds ids.</summary>
    public DocIdQuery Add(params string[] docIds)
    {
        Array.ForEach(docIds, id => Members["ids"]!.AsArray().Add((JsonNode?)id));
        return this;
    }
}

/// <summary>Finds every document of the index.</summary>
public sealed class MatchAllQuery : SearchQueryBase
{
    /// <inheritdoc cref="MatchAllQuery"/>
    public MatchAllQuery() => Members["match_all"] = new JsonObject();
}

/// <summary>Finds nothing.</summary>
public sealed class MatchNoneQuery : SearchQueryBase
{
    /// <inheritdoc cref="MatchNoneQuery"/>
    public MatchNoneQuery() => Members["match_none"] = new JsonObject();
}
