using Replication.Databases;
using Replication.Diagnostics;
using Replication.Queries;
using Replication.Querying;

namespace Replication;

/// <summary>
/// A query of a <see cref="Replication.Database"/>. It is compiled once, and can be run any number of times and on several threads
/// at once. Each run sees one state of the database; within a batch, that state has the batch's writes so far.
/// </summary>
public partial class Query
{
    private readonly Lazy<CompiledQuery> _compiled;

    /// <summary>Nothing is checked until <see cref="Compiled"/> is asked for.</summary>
    internal Query(Database database, SelectStatement statement) =>
        (Database, Statement, _compiled) = (database, statement, new(() => new CompiledQuery(statement, database.ResolveCollection), LazyThreadSafetyMode.PublicationOnly));

    /// <summary>The database that it reads.</summary>
    public Database Database { get; }

    /// <summary>The values of its <c>$name</c> parameters, which each run reads as it starts. A live query follows both a new set and a change within it.</summary>
    public Parameters Parameters
    {
        get;
        set
        {
            Volatile.Write(ref field, value ?? throw new ArgumentNullException(nameof(value)));
            ParametersReplaced?.Invoke();
        }
    } = new();

    /// <summary>The names of the result's columns, in order. One that has no name of its own is <c>$1</c>, <c>$2</c> and so on.</summary>
    public IReadOnlyList<string> ColumnNames => Compiled.Columns;

    internal SelectStatement Statement { get; }

    internal CompiledQuery Compiled => _compiled.Value;

    /// <summary>Runs the query as far as its first rows. The rest are worked out as they are read.</summary>
    /// <param name="cancellationToken">Stops the run, also while its results are being read.</param>
    /// <exception cref="ReplicationException">A parameter has no value, a collection or a needed index has been deleted, or a limit was passed.</exception>
    public ResultSet Execute(CancellationToken cancellationToken = default) => Execute(Parameters, cancellationToken);

    /// <summary>As <see cref="Execute(CancellationToken)"/>, with these parameters in place of the query's own.</summary>
    public ResultSet Execute(Parameters parameters, CancellationToken cancellationToken = default) => ExecuteAsync(parameters, CallMode.Sync, cancellationToken).Finished();

    /// <summary>As <see cref="Execute(CancellationToken)"/>, with the work done on another thread. It sees the state at the moment of the call.</summary>
    public Task<ResultSet> ExecuteAsync(CancellationToken cancellationToken = default) => ExecuteAsync(Parameters, cancellationToken);

    /// <summary>As <see cref="ExecuteAsync(CancellationToken)"/>, with these parameters in place of the query's own.</summary>
    public Task<ResultSet> ExecuteAsync(Parameters parameters, CancellationToken cancellationToken = default) =>
        ExecuteAsync(parameters, CallMode.Async(CancellationToken.None), cancellationToken).AsTask();

    /// <summary>Describes how it would run now, a step on each line: what is read, by which index, and what is filtered, grouped and sorted.</summary>
    public string Explain()
    {
        using var view = new QueryView(Database, Compiled);
        return Compiled.Explain(view.Collections);
    }

    /// <summary>The query in SQL++.</summary>
    public sealed override string ToString() => SqlText.Of(SyntaxLimits.Checked(Statement));

    private async ValueTask<ResultSet> ExecuteAsync(Parameters parameters, CallMode mode, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(parameters);
        using var activity = Telemetry.Start("query", Database.Name);
        try
        {
            var run = new QueryRun(Database, Compiled, parameters, cancellationToken);
            return new ResultSet(Database, Compiled.Columns, await mode.Run(() => run.Read(CancellationToken.None)).ConfigureAwait(false), run);
        }
        catch (Exception error)
        {
            Telemetry.Failed(activity, error);
            throw;
        }
    }
}
