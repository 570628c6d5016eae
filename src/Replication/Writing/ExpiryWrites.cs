using Replication.Rows;

namespace Replication.Writing;

/// <summary>What one commit does about expiry in an app's database. A gateway turns its expired documents into tombstones instead.</summary>
internal sealed class ExpiryWrites(PendingCommit commit, long now)
{
    public bool HasChanged { get; private set; }

    public bool HasExpired(int collection, DocumentRecord document) => commit.View.HasExpired(commit.Collections.Get(collection), document, now);

    public DocumentRecord? Set(SetExpiry set)
    {
        HasChanged = true;
        var document = commit.Documents.SetExpiry(set.Collection, set.Id, set.Expiry);
        if (document is { Expiry: null })
        {
            // The sweep may have passed it while it had an expiry of its own.
            var collection = commit.Collections.Get(set.Collection);
            commit.Collections.Set(collection with { SweptThrough = Math.Min(collection.SweptThrough, document.Sequence - 1) });
        }

        return document;
    }

    public void Set(SetTimeToLive set)
    {
        // Readers have already been told that these are gone, so a longer life must not bring them back.
        Purge(new PurgeExpired(set.Collection, int.MaxValue));
        HasChanged = true;
        commit.Collections.Set(commit.Collections.Get(set.Collection) with { TimeToLive = set.TimeToLive });
    }

    public void Purge(PurgeExpired purge)
    {
        var collection = commit.Collections.Get(purge.Collection);
        foreach (var document in commit.View.Expired(collection.Number, now).Take(purge.Most))
        {
            commit.Purge(collection.Number, document.Id);
        }

        foreach (var document in commit.View.PastTimeToLive(collection, now).Take(purge.Most))
        {
            collection = collection with { SweptThrough = document.Sequence };
            if (collection.ExpiryOf(document) <= now)
            {
                commit.Purge(collection.Number, document.Id);
            }
        }

        commit.Collections.Set(collection);
    }
}
