using Replication.Databases;
using Replication.Indexes;

namespace Replication;

public abstract partial class DocumentStore
{
    /// <summary>The names of the indexes, in ordinal order. One that is still being built is not among them.</summary>
    public IReadOnlyList<string> GetIndexes() => [.. new IndexEditor(Target, CallMode.Sync).List().Select(index => index.Name)];

    /// <summary>An index, by which a vector index is described and a lazy one is updated; or null if there is no such index.</summary>
    public QueryIndex? GetIndex(string name) => GetIndexes().Contains(name ?? throw new ArgumentNullException(nameof(name))) ? new QueryIndex(Target, name) : null;

    /// <summary>What an index holds, in SQL++ however it was written, or null if there is no such index. Creating it again changes nothing.</summary>
    public IndexConfiguration? GetIndexConfiguration(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        return new IndexEditor(Target, CallMode.Sync).List().FirstOrDefault(index => index.Name == name) is { } found ? IndexConfiguration.Of(found.Definition) : null;
    }

    /// <summary>
    /// Builds an index, while reads and writes go on. It replaces any other of that name at the moment when it is complete.
    /// If that one is the same, nothing is done. If the build fails or is cancelled, the indexes stay as they were.
    /// </summary>
    /// <returns>False if the same index was there already.</returns>
    /// <exception cref="ReplicationException">The name or an expression is not valid, or the call is within a batch.</exception>
    public bool CreateIndex(string name, IndexConfiguration configuration) => new IndexEditor(Target, CallMode.Sync).CreateAsync(name, configuration).Finished();

    /// <inheritdoc cref="CreateIndex"/>
    public Task<bool> CreateIndexAsync(string name, IndexConfiguration configuration, CancellationToken cancellationToken = default) =>
        new IndexEditor(Target, CallMode.Async(cancellationToken)).CreateAsync(name, configuration).AsTask();

    /// <summary>
    /// The documents that are left out of an index, each with its cause, in ordinal order of id. A vector that is not valid does
    /// that, and so does a model or a map function that throws. The index is brought up to date first.
    /// </summary>
    /// <exception cref="ReplicationException">There is no such index, it lacks the app's code, or the call is within a batch.</exception>
    public IReadOnlyList<IndexFailure> GetIndexFailures(string name) => new IndexEditor(Target, CallMode.Sync).ListFailuresAsync(name).Finished();

    /// <inheritdoc cref="GetIndexFailures"/>
    public Task<IReadOnlyList<IndexFailure>> GetIndexFailuresAsync(string name, CancellationToken cancellationToken = default) =>
        new IndexEditor(Target, CallMode.Async(cancellationToken)).ListFailuresAsync(name).AsTask();

    /// <summary>Removes an index. A build under that name fails.</summary>
    /// <returns>False if there was no such index.</returns>
    public bool DeleteIndex(string name) => new IndexEditor(Target, CallMode.Sync).DeleteAsync(name).Finished();

    /// <inheritdoc cref="DeleteIndex"/>
    public Task<bool> DeleteIndexAsync(string name, CancellationToken cancellationToken = default) =>
        new IndexEditor(Target, CallMode.Async(cancellationToken)).DeleteAsync(name).AsTask();
}
