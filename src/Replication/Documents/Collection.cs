using Replication.Databases;

namespace Replication;

/// <summary>A named set of documents in a <see cref="Replication.Database"/>. Once it has been deleted, its calls fail with <see cref="DatabaseError.NotFound"/>.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1711", Justification = "It is what Couchbase's users know it as.")]
public sealed partial class Collection : DocumentStore, IEquatable<Collection>
{
    internal Collection(Database database, CollectionState state) => (Database, Number, QualifiedName) = (database, state.Number, state.Name);

    /// <summary>The database that it is in.</summary>
    public Database Database { get; }

    /// <summary>The scope that it is in.</summary>
    public Scope Scope => new(Database, QualifiedName.Scope);

    /// <summary>Its name within its scope.</summary>
    public string Name => QualifiedName.Name;

    /// <summary>Its scope's name and its own, with a dot between them.</summary>
    public string FullName => QualifiedName.ToString();

    /// <summary>How long each document that has no expiration of its own is kept after its last write here. Null means for ever.</summary>
    public TimeSpan? TimeToLive
    {
        get
        {
            using var view = Database.Read();
            return view.GetCollection(Number).TimeToLive is { } life ? TimeSpan.FromMilliseconds(life) : null;
        }
    }

    internal int Number { get; }

    internal CollectionName QualifiedName { get; }

    internal override Collection Target => this;

    /// <summary>Deletes the document with this id, whatever it holds, leaving a tombstone that replicates.</summary>
    /// <returns>False if there was no such document.</returns>
    public bool Delete(string id) => Editor(CallMode.Sync).DeleteAsync(id).Finished();

    /// <inheritdoc cref="Delete(string)"/>
    public Task<bool> DeleteAsync(string id, CancellationToken cancellationToken = default) => Editor(CallMode.Async(cancellationToken)).DeleteAsync(id).AsTask();

    /// <summary>Sets or clears <see cref="TimeToLive"/>. It applies also to the documents that are there already.</summary>
    public void SetTimeToLive(TimeSpan? timeToLive) => SetTimeToLiveAsync(timeToLive, CallMode.Sync).Finished();

    /// <inheritdoc cref="SetTimeToLive"/>
    public Task SetTimeToLiveAsync(TimeSpan? timeToLive, CancellationToken cancellationToken = default) =>
        SetTimeToLiveAsync(timeToLive, CallMode.Async(cancellationToken)).AsTask();

    /// <summary>Whether the other is the same collection, through the same handle.</summary>
    public bool Equals(Collection? other) => Database == other?.Database && Number == other.Number;

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as Collection);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Database, Number);

    /// <inheritdoc cref="FullName"/>
    public override string ToString() => FullName;

    private async ValueTask SetTimeToLiveAsync(TimeSpan? timeToLive, CallMode mode)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(timeToLive ?? TimeSpan.MaxValue, TimeSpan.FromMilliseconds(1), nameof(timeToLive));
        Database.RefuseOnGateways("a time to live");
        await Database.CommitAsync(new SetTimeToLive(Number, timeToLive?.Ticks / TimeSpan.TicksPerMillisecond), mode).ConfigureAwait(false);
    }
}
