using System.Collections;
using System.Runtime.CompilerServices;
using Replication.Queries;
using Replication.Values;

namespace Replication;

/// <summary>
/// The rows of one run of a query, which are worked out as they are read and can be read once. Until its last row it holds on to the
/// state that it sees, so dispose one that may not be read. Leaving a loop over it does so too.
/// </summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1710", Justification = "It is what Couchbase's users know it as.")]
public sealed class ResultSet : IEnumerable<Result>, IDisposable
{
    private readonly BlobOrigin _origin;
    private readonly QueryRun? _rest;
    private List<byte[]>? _first;

    /// <param name="database">Has the blobs.</param>
    /// <param name="columns">Their names.</param>
    /// <param name="first">Rows as JSON objects. The list is not changed.</param>
    /// <param name="rest">Gives the rows after those, if there may be any.</param>
    internal ResultSet(Database database, IReadOnlyList<string> columns, List<byte[]> first, QueryRun? rest = null) =>
        (_origin, ColumnNames, _first, _rest) = (new BlobOrigin(database), columns, first, rest);

    /// <inheritdoc cref="Query.ColumnNames"/>
    public IReadOnlyList<string> ColumnNames { get; }

    /// <summary>Reads all of the rows.</summary>
    public IReadOnlyList<Result> AllResults() => [.. this];

    /// <summary>Reads all of the rows, with the work done on another thread.</summary>
    public async Task<IReadOnlyList<Result>> AllResultsAsync(CancellationToken cancellationToken = default) =>
        await ReadAllAsync(cancellationToken).ToListAsync(cancellationToken).ConfigureAwait(false);

    /// <summary>Goes through the rows, with the work done on another thread.</summary>
    /// <exception cref="InvalidOperationException">They have been read already, or it is disposed.</exception>
    public async IAsyncEnumerable<Result> ReadAllAsync([EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        var rows = TakeFirst();
        using var run = _rest;
        while (true)
        {
            foreach (var row in rows)
            {
                cancellationToken.ThrowIfCancellationRequested();
                yield return new Result(row, ColumnNames, _origin);
            }

            if (run is not { HasEnded: false })
            {
                yield break;
            }

            rows = await Task.Run(() => run.Read(cancellationToken), CancellationToken.None).ConfigureAwait(false);
        }
    }

    /// <summary>Goes through the rows, with the work done on this thread.</summary>
    /// <exception cref="InvalidOperationException">They have been read already, or it is disposed.</exception>
    public IEnumerator<Result> GetEnumerator()
    {
        var rows = TakeFirst();
        using var run = _rest;
        while (true)
        {
            foreach (var row in rows)
            {
                yield return new Result(row, ColumnNames, _origin);
            }

            if (run is not { HasEnded: false })
            {
                yield break;
            }

            rows = run.Read(CancellationToken.None);
        }
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>Ends the run. The rows that were read stay valid.</summary>
    public void Dispose()
    {
        _first = null;
        _rest?.Dispose();
    }

    private List<byte[]> TakeFirst() =>
        Interlocked.Exchange(ref _first, null) ?? throw new InvalidOperationException("These results have been read or disposed. Keep the list from AllResults, or run the query again.");
}
