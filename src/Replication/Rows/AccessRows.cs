using System.Buffers.Binary;
using System.Text;
using Replication.Storage;

namespace Replication.Rows;

/// <summary>Reads the rows that a gateway keeps: channels, principals and settings.</summary>
internal static class AccessRows
{
    public static IEnumerable<ChannelEntry> ReadChannel(this DatabaseView view, int collection, string channel, long after)
    {
        var (start, end) = RangeOf(collection, channel, after);
        foreach (var row in view.Rows.Ahead(view.Rows.Scan(start, end, ReadMode.Cached), entries => view.PrefetchEntries(collection, entries)))
        {
            var sequence = SequenceOf(row);
            var document = !row.Value.IsEmpty ? view.FindDocument(collection, Encoding.UTF8.GetString(row.Value.Span))
                : view.Rows.TryGet(Keys.Of(RowKind.Document, collection, sequence), out var value, ReadMode.Bulk) ? DocumentRecordCodec.Decode(value)
                : null;
            yield return new ChannelEntry(sequence, document ?? throw Dangling($"the channel {Quoting.Quote(channel)}"));
        }
    }

    /// <summary>Fetches the first entries of many channels, and the document of each channel's first, in a few round trips for them all.</summary>
    public static void PrefetchChannels(this DatabaseView view, int collection, IEnumerable<(string Channel, long After)> channels)
    {
        KeyRange[] ranges = !view.IsRemote ? []
            : [.. from each in channels where each.Channel != ChannelName.Star && Limits.FitsAsName(each.Channel) select RangeOf(collection, each.Channel, each.After)];
        if (ranges.Length > 1)
        {
            view.Rows.PrefetchScans(ranges);
            view.PrefetchEntries(collection, [.. ranges.SelectMany(range => view.Rows.Scan(range.Start, range.End).Take(1))]);
        }
    }

    /// <summary>Every user and role that has a row, whether or not it exists, by name.</summary>
    public static IEnumerable<Principal> Principals(this DatabaseView view) => view.All(RowKind.Principal, 0).Select(row => AccessCodec.DecodePrincipal(row.Value));

    /// <summary>The documents whose current revisions give a principal a grant.</summary>
    public static IEnumerable<(int Collection, string Id)> GrantingDocuments(this DatabaseView view, string principal, Grant grant)
    {
        var start = Keys.GrantSource(principal, grant, 0, "");
        return view.Rows.Scan(start, Keys.GrantSource(principal, grant, int.MaxValue, ""))
            .Select(row => (BinaryPrimitives.ReadInt32BigEndian(row.Key.Span[(start.Length - sizeof(int))..]), Encoding.UTF8.GetString(row.Key.Span[start.Length..])));
    }

    public static Setting? FindSetting(this DatabaseView view, string key) =>
        view.Rows.TryGet(Keys.Of(RowKind.Setting, 0, key), out var value) ? AccessCodec.DecodeSetting(value) : null;

    public static IEnumerable<(string Key, Setting Setting)> Settings(this DatabaseView view, string prefix) => view.Rows
        .Scan(Keys.Of(RowKind.Setting, 0, prefix), [.. Keys.Of(RowKind.Setting, 0, prefix), byte.MaxValue])
        .Select(row => (Keys.NameIn(row.Key.Span), AccessCodec.DecodeSetting(row.Value)));

    public static ReplicationException Dangling(string index) => new(DatabaseError.CorruptData, $"The index of {index} names a document that is missing.");

    private static KeyRange RangeOf(int collection, string channel, long after) => new(Keys.ChannelEntry(collection, channel, after + 1), Keys.ChannelEntry(collection, channel, long.MaxValue));

    private static long SequenceOf(Row entry) => BinaryPrimitives.ReadInt64BigEndian(entry.Key.Span[^sizeof(long)..]);

    private static void PrefetchEntries(this DatabaseView view, int collection, List<Row> entries)
    {
        view.Rows.PrefetchDocuments(collection, entries.Where(entry => !entry.Value.IsEmpty).Select(entry => Encoding.UTF8.GetString(entry.Value.Span)));
        view.Rows.PrefetchNumbered(RowKind.Document, collection, entries.Where(entry => entry.Value.IsEmpty).Select(SequenceOf));
    }
}
