namespace Replication.Querying;

/// <summary>A statement in the server's dialect.</summary>
internal abstract record ServerCommand
{
    /// <summary>Begins the alias of a column that is the whole row, as after <c>SELECT RAW</c>. No name that is written can.</summary>
    public const string RawColumn = "\0raw";

    /// <summary>Begins the alias of a column whose members are the row's, as for <c>a.*</c>.</summary>
    public const string SpreadColumn = "\0all";

    /// <summary>Those that it reads, as they were written, with dots between their parts. The one that it changes is among them only if it reads that again.</summary>
    public Seq<string> Reads { get; init; }
}

internal sealed record SelectCommand(SelectStatement Select, bool IsExplained) : ServerCommand;

/// <summary>A statement that changes one keyspace.</summary>
internal abstract record ChangeCommand(CollectionTerm Target) : ServerCommand
{
    public Seq<ResultTerm> Returning { get; init; }
}

/// <summary><c>INSERT</c> or <c>UPSERT</c>. With a <paramref name="Source"/> there is one row, which is worked out over each of its results.</summary>
internal sealed record InsertCommand(CollectionTerm Target, bool IsUpsert, Seq<InsertRow> Rows, SelectStatement? Source) : ChangeCommand(Target);

internal sealed record InsertRow(Expr Key, Expr Value, Expr Options);

/// <summary><c>UPDATE</c>, or with no assignments <c>DELETE</c>. An <c>UNSET</c> assigns MISSING.</summary>
internal sealed record UpdateCommand(CollectionTerm Target, Seq<Assignment> Assignments, Expr? Where, Expr? Limit) : ChangeCommand(Target);

/// <param name="Steps">A name or an index for each level. With none, the document's expiry is assigned.</param>
/// <param name="Value">Is worked out over the document as it was.</param>
internal sealed record Assignment(Seq<Expr> Steps, Expr Value);

/// <summary>One with no keys is a primary index.</summary>
internal sealed record CreateIndexCommand(CollectionTerm Target, string Name, Seq<Expr> Keys, Expr? Where, bool IsDeferred, bool IfNeeded) : ChangeCommand(Target);

internal sealed record DropIndexCommand(CollectionTerm Target, string Name, bool IfNeeded) : ChangeCommand(Target);

internal sealed record BuildIndexCommand(CollectionTerm Target, Seq<string> Names) : ChangeCommand(Target);

/// <summary>A kind of statement that Couchbase Server has and this one does not, by its first word.</summary>
internal sealed record AbsentCommand(string Word) : ServerCommand;
