using MessagePack;
using Replication.Querying;
using Replication.Rows;

namespace Replication.Indexes;

/// <summary>The one row that lists a collection's indexes, in the order of their names.</summary>
internal static class IndexCatalog
{
    private const int Version = 1;

    public static byte[] KeyOf(int collection) => Keys.Of(RowKind.IndexCatalog, collection);

    /// <summary>Those that queries can use. No two have one name.</summary>
    public static Seq<StoredIndex> CompleteIndexes(this DatabaseView view, int collection) => new(Array.FindAll(view.AllIndexes(collection), index => index.IsComplete));

    /// <summary>Also those that are being built, which may have the name of one that they are to replace.</summary>
    public static StoredIndex[] AllIndexes(this DatabaseView view, int collection) =>
        view.Rows.TryGet(KeyOf(collection), out var value) ? Packing.Unpack(value, "list of indexes", Version, static (ref reader) => reader.ReadArray(Read)) : [];

    public static byte[] Encode(IEnumerable<StoredIndex> indexes) => Packing.Pack(indexes.OrderBy(index => index.Name, StringComparer.Ordinal).ToArray(), static (ref writer, all) =>
    {
        writer.WriteHeader(1, Version);
        writer.WriteArray(all, Write);
    });

    private static void Write(ref MessagePackWriter writer, StoredIndex index)
    {
        writer.WriteArrayHeader(8);
        writer.Write(index.Number);
        writer.Write(index.Name);
        writer.Write(index.Definition.Kind);
        writer.WriteArray(index.Definition.Expressions.ToArray(), static (ref MessagePackWriter inner, string expression) => inner.Write(expression));
        writer.Write(index.Definition.Where);
        writer.Write(index.Definition.Options);
        writer.Write(index.IsComplete);
        writer.Write(index.IsDeclared);
    }

    private static StoredIndex Read(ref MessagePackReader reader)
    {
        reader.ReadArrayHeader();
        return new StoredIndex(reader.ReadInt32(), reader.ReadText(), new IndexDefinition(reader.ReadText(), new(reader.ReadArray(Packing.ReadText)), reader.ReadString(), reader.ReadText()))
        {
            IsComplete = reader.ReadBoolean(),
            IsDeclared = reader.ReadBoolean(),
        };
    }
}
