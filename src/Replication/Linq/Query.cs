using System.Linq.Expressions;
using Replication.Querying;
using Replication.Values;

namespace Replication.Linq;

/// <summary>A LINQ query as an ordinary <see cref="Query"/>, to explain, to listen to, or to run again without translating it again.</summary>
/// <typeparam name="T">What LINQ makes of each row.</typeparam>
public sealed class Query<T> : Query
{
    private readonly Func<Cells, object?> _read;

    private Query(Database database, SelectStatement statement, Func<Cells, object?> read)
        : base(database, statement) => _read = read;

    /// <summary>Makes the element of one of this query's rows.</summary>
    /// <exception cref="ReplicationException">It has a value that its type cannot take.</exception>
    public T Read(Result row)
    {
        var members = (RawMembers)(row ?? throw new ArgumentNullException(nameof(row))).Members;
        return (T)_read(new Cells([.. Compiled.Columns.Select(members.GetRaw)], Database))!;
    }

    internal static Query<T> Of(Expression query)
    {
        var translator = new Translator();
        return Of(translator, translator.Select(query));
    }

    internal static Query<T> Of(Translator translator, Selection select)
    {
        var projection = new Projection(translator, select.Element);
        return new Query<T>(translator.Database, select.Statement(projection.Columns), projection.Read);
    }
}
