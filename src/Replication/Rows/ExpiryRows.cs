using System.Text;
using Replication.Storage;

namespace Replication.Rows;

/// <summary>Finds what expires. Times are in Unix milliseconds.</summary>
internal static class ExpiryRows
{
    /// <summary>Whether a document is gone for an app, though it may not have been purged yet.</summary>
    public static bool HasExpired(this DatabaseView view, CollectionState collection, DocumentRecord document, long now) =>
        collection.ExpiryOf(document) <= now && !view.BelongsToGateway;

    /// <summary>The documents whose own expiry is at or before a time, the earliest first.</summary>
    public static IEnumerable<DocumentRecord> Expired(this DatabaseView view, int collection, long now) => view.Rows
        .Ahead(view.ExpiryIndex(collection, now).Select(row => Encoding.UTF8.GetString(row.Key.Span[(Keys.PrefixBytes + sizeof(long))..])), ids => view.ExpectDocuments(collection, ids))
        .Select(id => view.FindDocument(collection, id) ?? throw AccessRows.Dangling("expiries"));

    /// <summary>The records that no sweep has passed, and that are older than the time to live. Tombstones and those with their own expiry are among them.</summary>
    public static IEnumerable<DocumentRecord> PastTimeToLive(this DatabaseView view, CollectionState collection, long now) =>
        collection.TimeToLive is null ? [] : view.Changes(collection.Number, collection.SweptThrough).TakeWhile(document => collection.EndOfLife(document) <= now);

    /// <summary>How many live documents have not expired.</summary>
    public static long CountUnexpired(this DatabaseView view, CollectionState collection, long now)
    {
        var expired = view.ExpiryIndex(collection.Number, now).LongCount()
            + view.PastTimeToLive(collection, now).LongCount(document => document is { Expiry: null, Tree.Deleted: false });
        return expired == 0 || view.BelongsToGateway ? collection.Count : collection.Count - expired;
    }

    /// <summary>False only if every document is still there for an app.</summary>
    public static bool MayHoldExpired(this DatabaseView view, CollectionState collection, long now) =>
        (view.ExpiryIndex(collection.Number, now).Any() || view.PastTimeToLive(collection, now).Any()) && !view.BelongsToGateway;

    /// <summary>When a sweep may next have work in a collection, unless an expiry is set before then.</summary>
    public static long? NextSweep(this DatabaseView view, CollectionState collection, long now)
    {
        var own = view.ExpiryIndex(collection.Number, long.MaxValue - 1).Select(row => (long?)Keys.NumberIn(row.Key.Span)).FirstOrDefault();
        if (collection.TimeToLive is not { } life)
        {
            return own;
        }

        var oldest = view.Changes(collection.Number, collection.SweptThrough).Select(collection.EndOfLife).FirstOrDefault();
        return Math.Min(own ?? long.MaxValue, oldest ?? now + life);
    }

    private static IEnumerable<Row> ExpiryIndex(this DatabaseView view, int collection, long through) =>
        view.Rows.Scan(Keys.Of(RowKind.Expiry, collection), Keys.Of(RowKind.Expiry, collection, Math.Max(0, through + 1)), ReadMode.Cached);
}
