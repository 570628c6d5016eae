using Replication.Indexes;
using Replication.Values;

namespace Replication.MapReduce;

/// <summary>An app's delegates as the functions of an index.</summary>
internal sealed class DelegateMapCode(MapFunction map, ReduceFunction? reduce) : MapCode
{
    /// <summary>Stands for what holds an emitted value, which no value can be.</summary>
    private static readonly object Holder = new();

    private readonly BuiltInReduce? _builtIn = reduce?.Target as BuiltInReduce;

    public override bool HasReduce => reduce is not null;

    /// <exception cref="ReplicationException">A document could not hold the value.</exception>
    public static ReadOnlyMemory<byte> JsonOf(object? value, string name) => ValueWriter.Write(ValueImport.Of(value, new Trail(null, name, Holder)));

    public override void Map(Collection collection, DocumentRecord document, MapRowSink emit)
    {
        var isOpen = true;
        try
        {
            map(new Document(collection, document), (key, value) =>
                (isOpen ? emit : throw new InvalidOperationException("A row cannot be emitted after its map function has returned."))(JsonOf(key, "key"), JsonOf(value, "value")));
        }
        catch (Exception error) when (IsOwn(error))
        {
            throw new MapCodeException($"The map function threw {error.GetType().Name}: {error.Message}", error);
        }
        finally
        {
            isOpen = false;
        }
    }

    public override ReadOnlyMemory<byte> Reduce(ReadOnlyMemory<MapEntry> entries, bool isRereduce)
    {
        if (_builtIn is not null)
        {
            return _builtIn.Reduce(entries.Span, isRereduce);
        }

        var (keys, values) = (new Fragment[isRereduce ? 0 : entries.Length], new Fragment[entries.Length]);
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = new Fragment(new Slot(entries.Span[i].Value).Open());
        }

        for (var i = 0; i < keys.Length; i++)
        {
            keys[i] = new Fragment(new Slot(entries.Span[i].Key).Open());
        }

        try
        {
            return JsonOf(reduce!(keys, values, isRereduce), "reduction").ToArray();
        }
        catch (Exception error) when (IsOwn(error))
        {
            throw new MapCodeException($"The reduce function threw {error.GetType().Name}: {error.Message}", error);
        }
    }

    private static bool IsOwn(Exception error) => error is not MapCodeException && !AppFaults.IsPassing(error);
}
