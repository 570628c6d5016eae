namespace Replication.Tests.Values;

/// <summary>Saves a mutable document through the writer. Not needed once a collection has a method of this name.</summary>
internal static class Saving
{
    public static void Save(this Collection collection, MutableDocument document)
    {
        var database = collection.Database;
        var save = database.Prepare(collection.Number, document.Id, document.Encode(blob => blob.StoreIn(database)));
        document.Rebase(collection, Task.Run(() => database.CommitAsync(save, CancellationToken.None)).GetAwaiter().GetResult());
    }
}
