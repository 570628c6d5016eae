using System.Buffers.Binary;
using LiteDB;
using LiteDB.Engine;

namespace Replication.Storage;

/// <summary>
/// One opening of LiteDB, and its one collection of numbered byte strings. It calls the engine directly, since the mapper and
/// the query builder cost time at every start. One thread uses it at a time, and no cursor or transaction outlasts a call.
/// </summary>
internal sealed class LiteCollection : IDisposable
{
    /// <summary>The bytes that fit in one page beside the BSON around them.</summary>
    public const int RecordBytes = LitePage.DocumentBytes - BytesOffset - 1;

    // A record's BSON is its length, the id's type and name, the id, the type, name, length and subtype of the bytes, the bytes, and a zero.
    private const int IdOffset = 9;
    private const int BytesOffset = 25;

    private const string Name = "runs";
    private const string IdField = "_id";
    private const string BytesField = "b";

    private readonly LiteEngine _engine;
    private readonly BsonDocument _bounds = [];
    private Query? _range;

    public LiteCollection(PageFiles files)
    {
        _engine = new LiteEngine(new EngineSettings
        {
            DataStream = files.Data,
            LogStream = files.Log,
            TempStream = Stream.Null,
            Collation = Collation.Binary,
        });
    }

    /// <summary>False unless the BSON is one whole record.</summary>
    public static bool TryParse(ReadOnlySpan<byte> bson, out long id, out ReadOnlySpan<byte> bytes)
    {
        var isRecord = bson.Length > BytesOffset && BinaryPrimitives.ReadInt32LittleEndian(bson) == bson.Length
            && bson[sizeof(int)..].StartsWith("\u0012_id\0"u8) && bson[(IdOffset + sizeof(long))..].StartsWith("\u0005b\0"u8);
        id = isRecord ? BinaryPrimitives.ReadInt64LittleEndian(bson[IdOffset..]) : 0;
        bytes = isRecord ? bson[BytesOffset..^1] : [];
        return isRecord;
    }

    /// <summary>LiteDB stores this setting, so it is needed once. It takes a transaction of its own.</summary>
    public void TurnOffAutomaticCheckpoints() => _engine.Pragma(Pragmas.CHECKPOINT, 0);

    /// <summary>Reads the records with consecutive ids from <paramref name="first"/>, all of which must exist.</summary>
    public void Read(long first, Span<byte[]> records)
    {
        var found = 0;
        using (var reader = Between(first, first + records.Length - 1))
        {
            while (reader.Read() && reader.Current[IdField].AsInt64 == first + found)
            {
                records[found++] = reader.Current[BytesField].AsBinary;
            }
        }

        if (found < records.Length)
        {
            throw StorageErrors.Corrupt($"{RecordIds.Describe(first + found)} is missing");
        }
    }

    /// <summary>The lowest ids from <paramref name="first"/> upwards.</summary>
    public List<long> ListIds(long first, int limit)
    {
        var ids = new List<long>();
        using var reader = Between(first, long.MaxValue);
        while (ids.Count < limit && reader.Read())
        {
            ids.Add(reader.Current[IdField].AsInt64);
        }

        return ids;
    }

    /// <summary>Nothing is ever rolled back: after a failure the engine is dropped, and its unfinished pages with it.</summary>
    public void Write(RecordBatch batch, byte[] manifest)
    {
        _engine.BeginTrans();
        _engine.Upsert(Name, new[] { ToDocument(RecordIds.Manifest, manifest) }, BsonAutoId.Int64);
        if (batch.Inserts.Count > 0)
        {
            _engine.Insert(Name, batch.Inserts.ConvertAll(record => ToDocument(record.Id, record.Bytes)), BsonAutoId.Int64);
        }

        if (batch.Deletes.Count > 0)
        {
            _engine.Delete(Name, batch.Deletes.ConvertAll(id => new BsonValue(id)));
        }

        if (!_engine.Commit())
        {
            throw new InvalidOperationException("LiteDB lost its transaction.");
        }
    }

    public int Checkpoint() => _engine.Checkpoint();

    public void Dispose() => _engine.Dispose();

    private static BsonDocument ToDocument(long id, byte[] bytes) => new() { [IdField] = id, [BytesField] = bytes };

    /// <summary>The only query there is, because LiteDB compiles each expression and keeps it for good.</summary>
    private IBsonDataReader Between(long first, long last)
    {
        _range ??= new Query { Where = { BsonExpression.Create("$._id BETWEEN @first AND @last", _bounds) } };
        _bounds["first"] = first;
        _bounds["last"] = last;
        return _engine.Query(Name, _range);
    }
}
