namespace Replication.Querying;

/// <summary>Plans and compiles one query, with its subqueries, for the indexes that its collections have.</summary>
internal sealed class QueryPlanner
{
    private readonly Func<int, ICollectionReader> _collections;
    private readonly List<string> _lines = [];
    private readonly Stack<BoundSelect> _selects = [];
    private readonly HashSet<(Expr Prediction, int Index)> _keepers = [];

    /// <param name="aliases">The name of each source.</param>
    /// <param name="collections">The collection at a slot. A plan outlasts it, and so must not keep it.</param>
    public QueryPlanner(IReadOnlyList<string> aliases, Func<int, ICollectionReader> collections) =>
        (_collections, Compiler, Sql) = (collections, new ExprCompiler(aliases.Count, this), new SqlText(aliases));

    public ExprCompiler Compiler { get; }

    public SqlText Sql { get; }

    /// <summary>The SELECT being compiled, and then those around it.</summary>
    public IEnumerable<BoundSelect> Selects => _selects;

    public string Explanation => string.Join('\n', _lines);

    public ICollectionReader CollectionAt(int slot) => _collections(slot);

    /// <summary>The trailing indexes that the plan reads, which must catch up before each run.</summary>
    public HashSet<(int Slot, StoredIndex Index)> Trailing { get; } = [];

    /// <summary>Notes that the plan reads an index of the collection at a slot.</summary>
    public void Use(int slot, StoredIndex index) => _ = Indexer.Of(index.Definition).Trails && Trailing.Add((slot, index));

    public void Explain(string line) => _lines.Add(new string(' ', 2 * (_selects.Count - 1)) + line);

    /// <summary>Gives the rows of a SELECT, each in an array that the next may use again.</summary>
    public Func<QueryContext, IEnumerable<Value[]>> Plan(BoundSelect select)
    {
        _selects.Push(select);
        var rows = new SelectPlanner(this, select).Plan();
        _selects.Pop();
        return rows;
    }

    public Func<QueryContext, IEnumerable<Value[]>> PlanSubquery(BoundSelect select)
    {
        Explain("SUBQUERY");
        return Plan(select);
    }

    /// <summary>All of them catch up together, so that each can take the outputs of those before it.</summary>
    public StoredIndex[] KeepersOf(Expr prediction, int slot)
    {
        StoredIndex[] keepers = [.. CollectionAt(slot).Indexes.Where(index => Indexer.Of(index.Definition) is PredictiveIndexer indexer && indexer.Keeps(prediction, slot))];
        foreach (var index in keepers.Where(index => _keepers.Add((prediction, index.Number))))
        {
            Use(slot, index);
            Explain($"READ {Sql.Write(prediction)} FROM INDEX {SqlText.Name(index.Name)}");
        }

        return keepers;
    }

    public Evaluator CompileIndexCall(IndexCallRef call)
    {
        var collection = CollectionAt(call.Slot);
        var index = collection.Indexes.FirstOrDefault(index => index.Name == call.Index)
            ?? throw new ReplicationException(DatabaseError.MissingIndex, $"{call.Name} needs the index {Quoting.Quote(call.Index)}, which {collection.State.Name} does not have.");
        Use(call.Slot, index);
        return Indexer.Of(index.Definition).CompileCall(index, call, this)
            ?? throw new ReplicationException(DatabaseError.MissingIndex, $"{call.Name} cannot use {Quoting.Quote(call.Index)}, which is of the kind '{index.Definition.Kind}'.");
    }
}
