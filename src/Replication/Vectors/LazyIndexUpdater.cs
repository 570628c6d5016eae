using System.Text;
using Replication.Databases;
using Replication.Querying;
using Replication.Values;
using Replication.Vectors;

namespace Replication;

/// <summary>
/// Values that await their vectors in a lazy index, to be read as an array's are. Set or skip each, from any threads, and then
/// finish. Nothing is written before that, and disposing it unfinished changes nothing.
/// </summary>
public sealed class LazyIndexUpdater : ValueContainer<int>, IDisposable
{
    private readonly QueryIndex _index;
    private readonly IndexDefinition _definition;
    private readonly (string Id, Slot Value, SuppliedVector Blank)[] _items;
    private readonly SuppliedVector?[] _answers;
    private volatile bool _hasEnded;

    internal LazyIndexUpdater(QueryIndex index, IndexDefinition definition, List<(DocumentRecord Document, Value Value)> values)
    {
        var origin = new BlobOrigin(index.Collection.Database);
        (_index, _definition, _answers) = (index, definition, new SuppliedVector?[values.Count]);
        _items = [.. values.Select(each => (each.Document.Id, new Slot(Encoding.UTF8.GetBytes(each.Value.ToString()), origin).Open(), new SuppliedVector(each.Document.Number, VectorNote.HashOf(each.Value))))];
    }

    /// <inheritdoc/>
    public override int Count => _items.Length;

    /// <summary>The id of the document that a value is from.</summary>
    public string GetDocumentId(int index) => _items[Checked(index)].Id;

    /// <summary>Gives a value its vector, which is copied. With null, the document has none until its value changes.</summary>
    /// <exception cref="ReplicationException">The vector has the wrong length, or a number that is not valid. The value is still to be set or skipped.</exception>
    public void SetVector(int index, IEnumerable<float>? vector)
    {
        var (item, numbers, settings) = (_items[Checked(index)], vector?.ToArray(), ((VectorIndexer)Indexer.Of(_definition)).Settings);
        Answer(index, numbers is not null && VectorValues.FaultOf(numbers, settings.Dimensions, settings.Metric) is { } fault
            ? throw new ReplicationException(DatabaseError.InvalidParameter, $"The vector for the document {Quoting.Quote(item.Id)} {fault}.")
            : item.Blank with { Vector = numbers });
    }

    /// <summary>Leaves a value for a later updater. Its document keeps any vector that it has.</summary>
    public void SkipVector(int index) => Answer(index, _items[Checked(index)].Blank with { IsSkipped = true });

    /// <summary>
    /// Writes the vectors in one commit, and ends the updater. A vector is dropped if its document has gone or its value has changed
    /// since the updater was begun. If the call fails, it can be made again.
    /// </summary>
    /// <exception cref="ReplicationException">A value was neither set nor skipped, the index has been deleted, or the call is within a batch.</exception>
    public void Finish() => FinishAsync(CallMode.Sync).Finished();

    /// <inheritdoc cref="Finish"/>
    public Task FinishAsync(CancellationToken cancellationToken = default) => FinishAsync(CallMode.Async(cancellationToken)).AsTask();

    /// <inheritdoc/>
    public override string ToJson() => $"[{string.Join(',', _items.Select(item => item.Value.ToJson()))}]";

    /// <summary>Ends the updater. Its values can still be read.</summary>
    public void Dispose() => _hasEnded = true;

    internal override Slot Find(int key) => (uint)key < Count ? _items[key].Value : default;

    private protected override Slot Get(int key) => _items[Checked(key)].Value;

    private int Checked(int index) => (uint)index < Count
        ? index
        : throw new ArgumentOutOfRangeException(nameof(index), FormattableString.Invariant($"The index is {index}, and the updater's count is {Count}."));

    private void Answer(int index, SuppliedVector answer)
    {
        ObjectDisposedException.ThrowIf(_hasEnded, this);
        _answers[index] = answer;
    }

    private async ValueTask FinishAsync(CallMode mode)
    {
        ObjectDisposedException.ThrowIf(_hasEnded, this);
        SuppliedVector[] answers = [.. _answers.Select((answer, i) => answer
            ?? throw new ReplicationException(DatabaseError.Unsupported, $"The vector for the document {Quoting.Quote(_items[i].Id)} was neither set nor skipped."))];
        await _index.SupplyAsync(_definition, answers, mode).ConfigureAwait(false);
        _hasEnded = true;
    }
}
