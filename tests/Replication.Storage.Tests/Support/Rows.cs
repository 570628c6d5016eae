using System.Text;

namespace Replication.Storage.Tests;

/// <summary>Keys and values as text, and shorthands for using a store with them.</summary>
internal static class Rows
{
    public static readonly byte[] AfterEveryKey = [.. Enumerable.Repeat(byte.MaxValue, IStore.MaxKeyBytes + 1)];

    public static byte[] Bytes(string text) => Encoding.Latin1.GetBytes(text);

    public static string Text(ReadOnlyMemory<byte> bytes) => Encoding.Latin1.GetString(bytes.Span);

    public static byte[] Noise(int length, int seed = 0)
    {
        var bytes = new byte[length];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    public static void Write(this IStore store, Action<IWriteTransaction> operations)
    {
        using var write = store.BeginWrite();
        operations(write);
        write.Commit();
    }

    public static void Put(this IWriteTransaction write, string key, string value) => write.Put(Bytes(key), Bytes(value));

    public static void Put(this IStore store, string key, string value) => store.Write(write => write.Put(key, value));

    /// <summary>Rows the size of documents, under the ascending keys from <c>doc000000</c>.</summary>
    public static void PutDocuments(this IStore store, int first, int count, char filler = 'x') => store.Write(write =>
    {
        for (var i = first; i < first + count; i++)
        {
            write.Put($"doc{i:d6}", new string(filler, 1100));
        }
    });

    public static string? Get(this IReadView view, string key) => view.TryGet(Bytes(key), out var value) ? Text(value) : null;

    public static string? Get(this IStore store, string key)
    {
        using var view = store.Read();
        return view.Get(key);
    }

    public static IEnumerable<Row> ScanAll(this IReadView view, ReadMode mode = ReadMode.Bulk) => view.Scan([], AfterEveryKey, mode);

    public static string[] Keys(this IStore store)
    {
        using var view = store.Read();
        return [.. view.ScanAll().Select(row => Text(row.Key))];
    }

    public static void AssertSound(this IStore store) => Assert.Empty(store.Check(CancellationToken.None));

    /// <summary>Asserts that the action fails with the given error, and gives the message.</summary>
    public static string AssertFails(DatabaseError expected, Action action)
    {
        var error = Assert.Throws<ReplicationException>(action);
        Assert.True(error.Is(expected), $"Expected {expected}, but got {(DatabaseError)error.Code}: {error}");
        return error.Message;
    }
}
