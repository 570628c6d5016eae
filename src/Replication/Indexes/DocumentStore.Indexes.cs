using Replication.Databases;
using Replication.Indexes;

namespace Replication;

public abstract partial class DocumentStore
{
    /// <summary>The names of the indexes, in ordinal order. One that is still being built is not among them.</summary>
    public IReadOnlyList<string> GetIndexes() => [.. new IndexEditor(Target, CallMode.Sync).List().Select(index => index.Name)];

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

    /// <summary>Removes an index. A build under that name fails.</summary>
    /// <returns>False if there was no such index.</returns>
    public bool DeleteIndex(string name) => new IndexEditor(Target, CallMode.Sync).DeleteAsync(name).Finished();

    /// <inheritdoc cref="DeleteIndex"/>
    public Task<bool> DeleteIndexAsync(string name, CancellationToken cancellationToken = default) =>
        new IndexEditor(Target, CallMode.Async(cancellationToken)).DeleteAsync(name).AsTask();
}
