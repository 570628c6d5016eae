using System.Buffers.Binary;
using System.Text;
using Replication.Storage;

namespace Replication.Rows;

/// <summary>Reads the rows that a gateway keeps: channels, principals and settings.</summary>
internal static class AccessRows
{
    public static IEnumerable<ChannelEntry> ReadChannel(this DatabaseView view, int collection, string channel, long after)
    {
        var range = RangeOf(collection, channel, after);
        foreach (var row in view.IsRemote ? view.EntriesAhead(collection).Read(range) : view.Rows.Scan(range.Start, range.End, ReadMode.Cached))
        {
            var sequence = EntriesAhead.SequenceOf(row);
            var document = !row.Value.IsEmpty ? view.FindDocument(collection, Encoding.UTF8.GetString(row.Value.Span))
                : view.Rows.TryGet(Keys.Of(RowKind.Document, collection, sequence), out var value, ReadMode.Bulk) ? DocumentRecordCodec.Decode(value)
                : null;
            yield return new ChannelEntry(sequence, document ?? throw Dangling($"the channel {Quoting.Quote(channel)}"));
        }
    }

    public static KeyRange RangeOf(int collection, string channel, long after) => new(Keys.ChannelEntry(collection, channel, after + 1), Keys.ChannelEntry(collection, channel, long.MaxValue));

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
}
