using Replication.Querying;

namespace Replication.Builder;

/// <summary>A collection that a query reads.</summary>
public sealed class DataSource
{
    private DataSource(Database owner, CollectionTerm term) => (Owner, Term) = (owner, term);

    internal Database Owner { get; }

    internal CollectionTerm Term { get; }

    /// <summary>A collection, which in the query goes by its own name.</summary>
    public static DataSource Collection(Collection collection) =>
        new((collection ?? throw new ArgumentNullException(nameof(collection))).Database, new CollectionTerm(collection.FullName));

    /// <summary>The default collection, which in the query goes by the database's name.</summary>
    public static DataSource Database(Database database) => Collection((database ?? throw new ArgumentNullException(nameof(database))).DefaultCollection).As(database.Name);

    /// <summary>Gives it another name in the query.</summary>
    public DataSource As(string alias) => new(Owner, Term with { Alias = Arguments.Name(alias) });
}
