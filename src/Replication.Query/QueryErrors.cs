namespace Replication.Querying;

internal static class QueryErrors
{
    public static ReplicationException Invalid(FormattableString message) => new(DatabaseError.InvalidQuery, FormattableString.Invariant(message));

    public static ReplicationException TooDeep() => Invalid($"The query is nested more than {Limits.QueryDepth} deep.");

    public static ReplicationException TooLarge() => Invalid($"The query has more than {Limits.QueryTerms} terms. Pass long lists as parameters.");

    /// <summary>A syntax error, with the line and the column of a place in the text, both counted from 1.</summary>
    public static ReplicationException At(string text, int position, string message)
    {
        var before = text.AsSpan(0, position);
        return Invalid($"Syntax error at line {before.Count('\n') + 1}, column {position - before.LastIndexOf('\n')}: {message}.");
    }
}
