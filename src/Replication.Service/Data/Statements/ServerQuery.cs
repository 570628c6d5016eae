using System.Runtime.CompilerServices;
using Replication.Queries;
using Replication.Querying;

namespace Replication.Service;

/// <summary>A compiled query whose rows have the shapes of the server's dialect.</summary>
internal sealed class ServerQuery(SelectStatement statement, Func<string, CollectionName> resolve)
{
    private readonly CompiledQuery _query = new(statement, resolve);

    /// <param name="database">Null if it reads no collection.</param>
    public string Explain(Database? database)
    {
        using var view = database is null ? null : new QueryView(database, _query);
        return _query.Explain(view?.Collections ?? []);
    }

    /// <summary>Gives the rows of one state of the database, a few at a time, working on another thread.</summary>
    public async IAsyncEnumerable<byte[]> RunAsync(Database? database, Parameters parameters, [EnumeratorCancellation] CancellationToken cancellation)
    {
        using var run = database is null ? null : await Task.Run(() => new QueryRun(database, _query, parameters, cancellation), cancellation);
        do
        {
            foreach (var row in await Task.Run(() => run?.Read(cancellation) ?? [.. _query.Run([], parameters.Values, null, cancellation)], cancellation))
            {
                yield return Shape(row);
            }
        }
        while (run is { HasEnded: false });
    }

    /// <summary>The row of a query that has no FROM, or whose one source is taken to hold only this document. Null if its WHERE leaves that out.</summary>
    public byte[]? RunOver(DocumentRecord? document, Parameters parameters) =>
        _query.Run(document is null ? [] : [new OneDocument(document)], parameters.Values, null, CancellationToken.None).FirstOrDefault() is { } row ? Shape(row) : null;

    /// <summary>Of two members with one name the later stays, in the place of the earlier.</summary>
    private byte[] Shape(byte[] row)
    {
        if (!_query.Columns.Any(column => column.StartsWith('\0')))
        {
            return row;
        }

        var columns = JsonPlace.Find(row, []).Children();
        if (_query.Columns is [ServerCommand.RawColumn])
        {
            return columns is [var only] ? only.Value.ToArray() : "null"u8.ToArray();
        }

        var members = new OrderedDictionary<string, JsonPlace>();
        foreach (var member in columns.SelectMany(column => !column.Name().StartsWith('\0') ? [column] : column.IsContainer && !column.IsArray ? column.Children() : []))
        {
            members[member.Name()] = member;
        }

        List<byte> shaped = [(byte)'{'];
        foreach (var member in members.Values)
        {
            shaped.AddRange(shaped.Count > 1 ? ","u8 : []);
            shaped.AddRange(row.AsSpan(member.Entry..member.End));
        }

        return [.. shaped, (byte)'}'];
    }

    /// <summary>It passes for the edit of a batch, which every plan reads and no index has.</summary>
    private sealed class OneDocument(DocumentRecord document) : ICollectionReader
    {
        public CollectionState State { get; } = new(0, CollectionName.Default, 1, document.Sequence);

        public Seq<StoredIndex> Indexes => [];

        public IReadOnlyList<byte[]> Edits { get; } = [DocumentRecordCodec.Encode(document)];

        public bool HidesAny => false;

        public bool Hides(Frame stored) => false;

        public long CountLive() => 1;

        public ReadOnlyMemory<byte> Record(long sequence) => Edits[0];

        public IEnumerable<ReadOnlyMemory<byte>> Records(long start, long end, bool backwards = false) => [];

        public IEnumerable<long> SequencesById(byte[] start, byte[] end, bool backwards = false) => [];

        public bool TryGetIndexRow(StoredIndex index, ReadOnlySpan<byte> key, out ReadOnlyMemory<byte> value)
        {
            value = default;
            return false;
        }

        public IEnumerable<(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)> IndexRows(StoredIndex index, byte[] start, byte[] end, bool backwards = false) => [];
    }
}
