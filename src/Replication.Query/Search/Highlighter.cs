using System.Text;

namespace Replication.Querying;

/// <summary>Cuts a fragment from a text, and marks the words in it that a search has met.</summary>
internal static class Highlighter
{
    /// <summary>About the bytes of text in a fragment, and those before its first mark.</summary>
    private const int FragmentBytes = 200;
    private const int LeadBytes = 60;

    /// <summary>Null if no word is marked. It is cut between words, and as HTML it has no tags but its own.</summary>
    public static string? FragmentOf(Value text, List<AnalyzedWord> tokens, Predicate<AnalyzedWord> isMarked, bool isHtml)
    {
        if (tokens.FindIndex(isMarked) is not (>= 0 and var first))
        {
            return null;
        }

        var (marked, length) = (tokens[first], text.Bytes.Length);
        var start = marked.Start <= LeadBytes || length <= FragmentBytes ? 0 : tokens.Find(token => token.Start >= marked.Start - LeadBytes).Start;
        var end = length - start <= FragmentBytes ? length : Math.Max(marked.End, tokens.FindLast(token => token.End <= start + FragmentBytes).End);
        var fragment = new StringBuilder(start > 0 ? "…" : "");
        foreach (var token in tokens.Skip(first).Where(token => token.End <= end && isMarked(token)))
        {
            fragment.Append(Plain(start, token.Start)).Append(isHtml ? "<mark>" : "\e[43m").Append(Plain(token.Start, token.End)).Append(isHtml ? "</mark>" : "\e[0m");
            start = token.End;
        }

        return fragment.Append(Plain(start, end)).Append(end < length ? "…" : "").ToString();

        string Plain(int from, int to) => text.Slice(from, to - from).Text is var part && isHtml
            ? new StringBuilder(part).Replace("&", "&amp;").Replace("<", "&lt;").Replace(">", "&gt;").Replace("\"", "&#34;").Replace("'", "&#39;").ToString()
            : part.Replace('\e', '\uFFFD');
    }
}
