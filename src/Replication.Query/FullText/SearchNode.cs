namespace Replication.Querying;

/// <summary>A node of the tree that the text of a <c>MATCH</c> becomes.</summary>
internal abstract record SearchNode;

/// <summary>Words that follow one another.</summary>
/// <param name="Words">One or more.</param>
/// <param name="Column">The number of the only expression in which to look.</param>
internal sealed record PhraseNode(SearchWord[] Words, int? Column = null) : SearchNode;

/// <summary>Two or more phrases, each with at most <paramref name="Gaps"/> words between it and the next, on either side.</summary>
internal sealed record NearNode(PhraseNode[] Phrases, int[] Gaps) : SearchNode;

/// <summary>The first part, and then each of the others taken together with all before it.</summary>
internal sealed record SetNode(SetOperator Operator, SearchNode[] Parts) : SearchNode;

/// <param name="Term">As the index has it.</param>
/// <param name="IsPrefix">Whether it stands for all terms that begin with it.</param>
/// <param name="IsFirst">Whether it must be the first word of its text.</param>
internal sealed record SearchWord(byte[] Term, bool IsPrefix, bool IsFirst);

/// <summary>From the loosest to the tightest.</summary>
internal enum SetOperator
{
    Or,
    And,
    Not,
}
