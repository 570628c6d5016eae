namespace Replication;

/// <summary>How the text of a query, or of an index's expressions, is written.</summary>
public enum QueryLanguage
{
    /// <summary>SQL++, such as <c>SELECT name FROM _ WHERE age > 30</c>.</summary>
    SqlPlusPlus,

    /// <summary>The JSON form of Couchbase Lite's queries, such as <c>{"WHAT": [[".name"]], "WHERE": [">", [".age"], 30]}</c>.</summary>
    Json,
}
