namespace Replication.Querying;

/// <summary>
/// Parses the text of a <c>MATCH</c>, whose language is that of SQLite's FTS4. An operand that has only stop words is null, and
/// its operator goes with it.
/// </summary>
internal sealed class SearchParser
{
    private readonly SearchLexer _lexer;
    private readonly List<SearchToken> _tokens;
    private int _next;
    private int _depth;

    private SearchParser(SearchLexer lexer) => (_lexer, _tokens) = (lexer, lexer.Read());

    private SearchToken Token => _tokens[_next];

    private bool IsAtOperand => Token.Kind is SearchTokenKind.Phrase or SearchTokenKind.Open or SearchTokenKind.Column;

    /// <summary>Gives null if there is nothing to look for.</summary>
    /// <exception cref="ReplicationException">It is not valid, or is beyond the limits.</exception>
    public static SearchNode? Parse(SearchLexer lexer)
    {
        var parser = new SearchParser(lexer);
        var search = parser.Token.Kind == SearchTokenKind.End ? null : parser.Set(SetOperator.Or, null);
        return parser.Token.Kind == SearchTokenKind.End ? search : throw lexer.Error(parser.Token.Start, "this parenthesis closes none");
    }

    private SearchNode? Set(SetOperator op, int? column)
    {
        List<SearchNode?> parts = [];
        do
        {
            parts.Add(op == SetOperator.Not ? Near(column) : Set(op + 1, column));
        }
        while (op switch { SetOperator.Or => Accept(SearchTokenKind.Or), SetOperator.And => Accept(SearchTokenKind.And) || IsAtOperand, _ => Accept(SearchTokenKind.Not) });
        SearchNode[] kept = op == SetOperator.Not && parts[0] is null ? [] : [.. parts.OfType<SearchNode>()];
        return kept.Length > 1 ? new SetNode(op, kept) : kept.FirstOrDefault();
    }

    private SearchNode? Near(int? column)
    {
        var first = Operand(column);
        List<int> gaps = [];
        List<SearchNode> phrases = first is null ? [] : [first];
        for (var near = Token; Accept(SearchTokenKind.Near); near = Token)
        {
            var next = Operand(column);
            if (first is not (null or PhraseNode) || next is not (null or PhraseNode))
            {
                throw _lexer.Error(near.Start, "NEAR takes a word or a phrase on each side");
            }

            gaps.AddRange(next is null || phrases.Count == 0 ? [] : [near.Number]);
            phrases.AddRange(next is null ? [] : [next]);
        }

        return phrases.Count > 1 ? new NearNode([.. phrases.Cast<PhraseNode>()], [.. gaps]) : phrases.FirstOrDefault();
    }

    private SearchNode? Operand(int? column)
    {
        var token = Token;
        for (; Accept(SearchTokenKind.Column); token = Token)
        {
            column = token.Number;
        }

        if (Accept(SearchTokenKind.Phrase))
        {
            return token.Words is { Length: > 0 } words ? new PhraseNode(words, column) : null;
        }

        if (!Accept(SearchTokenKind.Open))
        {
            throw _lexer.Error(token.Start, token.Kind == SearchTokenKind.Not ? "NOT goes between what is wanted and what is not" : "expected a word, a phrase or an opening parenthesis");
        }

        _ = ++_depth <= Limits.FullTextSearchDepth ? 0 : throw QueryErrors.Invalid($"A search is nested more than {Limits.FullTextSearchDepth} deep.");
        var inner = Token.Kind == SearchTokenKind.Close ? null : Set(SetOperator.Or, column);
        _depth--;
        return Accept(SearchTokenKind.Close) ? inner : throw _lexer.Error(token.Start, "this parenthesis is not closed");
    }

    private bool Accept(SearchTokenKind kind)
    {
        var isThere = Token.Kind == kind;
        _next += isThere ? 1 : 0;
        return isThere;
    }
}
