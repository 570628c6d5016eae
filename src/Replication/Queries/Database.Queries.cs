using Replication.Querying;

namespace Replication;

// Queries.
public sealed partial class Database
{
    /// <summary>Compiles a query in SQL++. In its <c>FROM</c>, <c>_</c> and the database's name stand for the default collection.</summary>
    /// <exception cref="ReplicationException">It is not valid, is beyond the limits, or names a collection or an index that is not there. The message says where.</exception>
    public Query CreateQuery(string sql)
    {
        ArgumentNullException.ThrowIfNull(sql);
        return CreateQuery(SqlParser.ParseQuery(sql));
    }

    /// <summary>Compiles a query in SQL++ or in the JSON form.</summary>
    /// <inheritdoc cref="CreateQuery(string)" path="/exception"/>
    public Query CreateQuery(string text, QueryLanguage language)
    {
        ArgumentNullException.ThrowIfNull(text);
        return language switch
        {
            QueryLanguage.SqlPlusPlus => CreateQuery(text),
            QueryLanguage.Json => CreateQuery(JsonQueryParser.ParseQuery(text)),
            _ => throw new ArgumentOutOfRangeException(nameof(language), language, "There is no such query language."),
        };
    }

    /// <summary>Plans the query too, so that whatever is wrong with it shows now.</summary>
    internal Query CreateQuery(SelectStatement statement)
    {
        var query = new Query(this, statement);
        query.Explain();
        return query;
    }

    /// <summary>The collection that a name in a query stands for.</summary>
    internal CollectionName ResolveCollection(string name) =>
        CollectionName.TryParse(name, out var parsed) && GetCollection(parsed) is not null ? parsed
        : name == "_" || name == Name ? CollectionName.Default
        : throw QueryErrors.Invalid($"There is no collection {Quoting.Quote(name)}.");
}
