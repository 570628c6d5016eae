using Replication.Indexes;
using Replication.Querying;
using Replication.Rows;

namespace Replication.Writing;

/// <summary>What one commit does to indexes: it keeps them in step with its documents, and begins, fills and drops them.</summary>
internal sealed class IndexWrites(PendingCommit commit)
{
    private readonly Dictionary<int, List<StoredIndex>> _catalogs = [];
    private readonly Dictionary<int, Upkeep[]> _upkeep = [];
    private readonly Dictionary<int, Guid> _stamps = [];

    /// <summary>Whether an index was completed or dropped.</summary>
    public bool HasChanged { get; private set; }

    public MutationResult Apply(IndexMutation mutation)
    {
        var indexes = CatalogOf(mutation.Collection);
        switch (mutation)
        {
            case BeginIndex begin:
                return Begin(begin, indexes);
            case FillIndex fill:
                return Fill(fill, indexes);
            case DropIndex drop:
                Drop(drop.Collection, index => index.Name == drop.Name && (drop.Unfinished is null || (index.Number == drop.Unfinished && !index.IsComplete)));
                return default;
            case ReplaceIndexes replace:
                return Replace(replace, indexes);
            case DeclareIndex declare:
                Change(declare.Collection, declare.Index, index => index with { IsDeclared = true });
                return default;
            default:
                throw new InvalidOperationException($"The writer does not know {mutation.GetType().Name}.");
        }
    }

    /// <summary>Commits a step of a trailing index. Unlike the other requests, it may share its commit.</summary>
    public MutationResult Advance(AdvanceIndex step)
    {
        if (CatalogOf(step.Collection).Find(index => index.Number == step.Index) is not { } index)
        {
            return new MutationResult { Error = AdvanceIndex.Deleted() };
        }

        if (step.Expected != (_stamps.TryGetValue(step.Index, out var stamp) ? stamp : commit.View.PositionOf(step.Index).Stamp) || !commit.View.Covers(step.Basis))
        {
            return new MutationResult { Error = new(DatabaseError.Conflict, "The index has changed since it was read.") };
        }

        try
        {
            // Without a declared index the database would not open.
            commit.Admission.AdmitRows(index is { IsDeclared: true, IsComplete: false } ? 0 : step.Rows.Sum(row => row.Value is null ? 0L : row.Key.Length + row.Value.Length));
        }
        catch (ReplicationException error)
        {
            return new MutationResult { Error = error };
        }

        Array.ForEach(step.Rows, row => commit.PutOrDelete(row.Key, row.Value));
        (_stamps[step.Index], HasChanged) = (step.Stamp, HasChanged || step.WakesQueries);
        return default;
    }

    /// <summary>Tells the trailing indexes of a purge, which leaves them no record to find.</summary>
    public void NotePurge(int collection, long number)
    {
        foreach (var index in CatalogOf(collection))
        {
            if (Indexer.Of(index.Definition).Trails)
            {
                commit.Put(Keys.Of(RowKind.IndexPurge, index.Number, number), []);
            }
        }
    }

    /// <summary>Exchanges a document's rows in every index of its collection that does not trail. Either record may be missing.</summary>
    public void Replace(int collection, DocumentRecord? stored, DocumentRecord? document)
    {
        if (!_upkeep.TryGetValue(collection, out var all))
        {
            _upkeep[collection] = all = [.. CatalogOf(collection).Where(index => !Indexer.Of(index.Definition).Trails).Select(index => new Upkeep(commit, index))];
        }

        foreach (var upkeep in all)
        {
            upkeep.Replace(stored, document);
        }
    }

    /// <summary>Writes what had to wait for the last document.</summary>
    public void Flush()
    {
        foreach (var upkeep in _upkeep.Values.SelectMany(all => all))
        {
            upkeep.Postings?.Flush();
        }
    }

    public void DeleteAll(int collection)
    {
        CatalogOf(collection);
        Drop(collection, _ => true);
    }

    private static MutationResult TooMany() =>
        new() { Error = new(DatabaseError.InvalidParameter, FormattableString.Invariant($"A collection can have up to {Limits.IndexesPerCollection} indexes.")) };

    private List<StoredIndex> CatalogOf(int collection)
    {
        if (!_catalogs.TryGetValue(collection, out var indexes))
        {
            _catalogs[collection] = indexes = [.. commit.View.AllIndexes(collection)];

            // Nobody will finish what an opening that has ended began.
            int[] orphans = [.. indexes.Where(index => !index.IsComplete).Select(index => index.Number).Where(IsOrphan)];
            Drop(collection, index => orphans.Contains(index.Number));
        }

        return indexes;
    }

    private bool IsOrphan(int number) => commit.Shared is { } shared ? !shared.IsClaimed(number) : number <= commit.LastInheritedNumber;

    private MutationResult Begin(BeginIndex begin, List<StoredIndex> indexes)
    {
        if (indexes.Select(index => index.Name).Append(begin.Name).Distinct().Count() > Limits.IndexesPerCollection)
        {
            return TooMany();
        }

        indexes.Add(new StoredIndex(commit.TakeNumber(), begin.Name, begin.Definition) { IsDeclared = begin.IsDeclared });
        commit.Shared?.Claim(indexes[^1].Number);
        Save(begin.Collection);
        return new MutationResult { Index = indexes[^1].Number, IndexedAfter = commit.Collections.Get(begin.Collection).LastSequence };
    }

    private MutationResult Replace(ReplaceIndexes replace, List<StoredIndex> indexes)
    {
        if (indexes.Where(index => !IsCovered(index)).DistinctBy(index => index.Name).Count() + replace.Indexes.Count > Limits.IndexesPerCollection)
        {
            return TooMany();
        }

        Drop(replace.Collection, index => IsCovered(index) && !(index.IsComplete && replace.Indexes.Contains((index.Name, index.Definition))));
        foreach (var (name, definition) in replace.Indexes.Where(wanted => !indexes.Exists(index => index.Name == wanted.Name)))
        {
            indexes.Add(new StoredIndex(commit.TakeNumber(), name, definition) { IsComplete = true });
            HasChanged = true;
        }

        Save(replace.Collection);
        return default;

        bool IsCovered(StoredIndex index) => index.Name.StartsWith(replace.Prefix, StringComparison.Ordinal);
    }

    private MutationResult Fill(FillIndex fill, List<StoredIndex> indexes)
    {
        if (indexes.Find(index => index.Number == fill.Index) is not { } built)
        {
            return new MutationResult { Error = new(DatabaseError.NotFound, "The index was deleted while it was being built.") };
        }

        try
        {
            // A rebuilt index frees its forerunner's room, and without a declared one the database would not open.
            commit.Admission.HeedsQuota &= fill.Replaces is null && !built.IsDeclared;
            commit.Admission.AdmitRows(fill.Rows.Sum(row => (long)row.Bytes));
        }
        catch (ReplicationException error)
        {
            return new MutationResult { Error = error };
        }

        var voided = commit.View.All(RowKind.IndexVoid, fill.Index).Select(row => Keys.NumberIn(row.Key.Span)).ToHashSet();
        var unpacks = voided.Count > 0 && Indexer.Of(built.Definition).IsPacked;
        foreach (var row in fill.Rows)
        {
            if (unpacks)
            {
                commit.PutOrDelete(row.Key.ToArray(), Postings.Without(row.Key.AsSpan(Keys.PrefixBytes), row.Value, voided) is { Length: > 0 } kept ? kept : null);
            }
            else if (!voided.Contains(row.Sequence))
            {
                commit.Put(row);
            }
        }

        if (fill.Completes && fill.Replaces is { } replaced && !indexes.Exists(index => index.Number == replaced))
        {
            Drop(fill.Collection, index => index.Number == fill.Index);
        }
        else if (fill.Completes)
        {
            HasChanged = true;
            commit.DeleteAll(fill.Index, RowKind.IndexVoid);
            Drop(fill.Collection, index => index.IsComplete && index.Name == built.Name);
            Change(fill.Collection, fill.Index, index => index with { IsComplete = true });
        }

        return default;
    }

    private void Change(int collection, int number, Func<StoredIndex, StoredIndex> change)
    {
        _catalogs[collection] = _catalogs[collection].ConvertAll(index => index.Number == number ? change(index) : index);
        Save(collection);
    }

    private void Drop(int collection, Predicate<StoredIndex> isDropped)
    {
        foreach (var index in _catalogs[collection].FindAll(isDropped))
        {
            commit.DeleteAll(index.Number, RowKind.IndexEntry, RowKind.IndexVoid, RowKind.IndexPosition, RowKind.IndexedDocument, RowKind.IndexPurge, RowKind.IndexFailure);
        }

        if (_catalogs[collection].RemoveAll(isDropped) > 0)
        {
            HasChanged = true;
            Save(collection);
        }
    }

    private void Save(int collection) => commit.PutOrDelete(IndexCatalog.KeyOf(collection), _catalogs[collection] is [] ? null : IndexCatalog.Encode(_catalogs[collection]));

    /// <summary>Writes the rows of one index.</summary>
    private sealed class Upkeep
    {
        private readonly PendingCommit _commit;
        private readonly StoredIndex _index;
        private Indexer.RowMaker? _rows;
        private bool _isRemoving;

        public Upkeep(PendingCommit commit, StoredIndex index) =>
            (_commit, _index, Postings) = (commit, index, Indexer.Of(index.Definition).IsPacked ? new PostingWrites(commit, index) : null);

        public PostingWrites? Postings { get; }

        public void Replace(DocumentRecord? stored, DocumentRecord? document)
        {
            if (stored is not null)
            {
                Add(stored, isRemoved: true);
                if (!_index.IsComplete)
                {
                    // The builder may have read it already, and have its rows on their way.
                    _commit.Put(Keys.Of(RowKind.IndexVoid, _index.Number, stored.Sequence), []);
                }
            }

            if (document is not null)
            {
                Add(document, isRemoved: false);
            }
        }

        private void Add(DocumentRecord record, bool isRemoved)
        {
            if (Postings is not null)
            {
                Postings.Add(record, isRemoved);
                return;
            }

            _isRemoving = isRemoved;
            (_rows ??= Indexer.Of(_index.Definition).NewRowMaker(Write)).Add(record);
        }

        private void Write(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value) =>
            _commit.PutOrDelete(Keys.Of(RowKind.IndexEntry, _index.Number, key), _isRemoving ? null : value.ToArray());
    }
}
