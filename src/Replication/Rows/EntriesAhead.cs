using System.Buffers.Binary;
using System.Text;
using Replication.Storage;

namespace Replication.Rows;

/// <summary>
/// Fetches the documents of channel entries from a remote view. A feed merges its channels by sequence, so the entry that is needed
/// brings with it the earliest that are known of any channel.
/// </summary>
internal sealed class EntriesAhead(IReadView rows, int collection)
{
    private const int LargestBatch = 512;

    /// <summary>Entries in the first pages of all channels together, and the least and the most in that of one.</summary>
    private const int FirstEntries = 2048;

    private const int SmallestPage = 8;
    private const int LargestPage = 256;

    private readonly PriorityQueue<Row, long> _known = new();
    private readonly HashSet<(long Sequence, bool IsRemoval)> _fetched = [];
    private int _batch = 8;
    private int _firstPage;

    public static long SequenceOf(Row entry) => BinaryPrimitives.ReadInt64BigEndian(entry.Key.Span[^sizeof(long)..]);

    /// <summary>Fetches the first page of each channel, and the document of each one's first entry, which any merge needs.</summary>
    public void Begin(KeyRange[] channels)
    {
        _firstPage = Math.Clamp(FirstEntries / channels.Length, SmallestPage, LargestPage);
        rows.PrefetchScans(channels, _firstPage);
        var pages = Array.ConvertAll(channels, range => rows.Scan(range.Start, range.End).Take(_firstPage).ToList());
        Array.ForEach(pages, Add);
        Fetch([.. pages.SelectMany(page => page.Take(1))]);
    }

    /// <summary>Gives a channel's entries, each once its document is at hand.</summary>
    public IEnumerable<Row> Read(KeyRange channel)
    {
        var entries = rows.Scan(channel.Start, channel.End, ReadMode.Cached);
        foreach (var entry in entries.Take(_firstPage).Concat(rows.Ahead(entries.Skip(_firstPage), Add)))
        {
            if (!_fetched.Contains(NameOf(entry)))
            {
                Fetch([entry]);
            }

            yield return entry;
        }
    }

    private static (long, bool) NameOf(Row entry) => (SequenceOf(entry), !entry.Value.IsEmpty);

    private void Add(List<Row> entries) => entries.ForEach(entry => _known.Enqueue(entry, SequenceOf(entry)));

    private void Fetch(List<Row> entries)
    {
        if (_fetched.Count > 64 * LargestBatch)
        {
            _fetched.Clear();
        }

        _fetched.UnionWith(entries.Select(NameOf));
        for (var count = entries.Count + _batch; entries.Count < count && _known.TryDequeue(out var next, out _);)
        {
            entries.AddRange(_fetched.Add(NameOf(next)) ? [next] : []);
        }

        _batch = Math.Min(LargestBatch, _batch * 8);
        rows.PrefetchDocuments(collection, entries.Where(entry => !entry.Value.IsEmpty).Select(entry => Encoding.UTF8.GetString(entry.Value.Span)));
        rows.PrefetchNumbered(RowKind.Document, collection, entries.Where(entry => entry.Value.IsEmpty).Select(SequenceOf));
    }
}
