using System.Text;

namespace Replication.Rows;

/// <summary>The rows by which a document is found other than by its id or its sequence. They follow from its record alone.</summary>
internal static class IndexRows
{
    public static bool HasAny(DocumentRecord? document) => document is { Channels.Length: > 0 } or { Expiry: not null };

    /// <summary>An entry of a channel that the document is in needs no value, since its sequence finds the record.</summary>
    public static IEnumerable<(byte[] Key, byte[] Value)> Of(int collection, DocumentRecord document)
    {
        foreach (var stay in document.Channels)
        {
            yield return (Keys.ChannelEntry(collection, stay.Channel, stay.End ?? document.Sequence), stay.End is null ? [] : Encoding.UTF8.GetBytes(document.Id));
        }

        if (document.Expiry is { } expiry)
        {
            yield return ([.. Keys.Of(RowKind.Expiry, collection, expiry), .. Encoding.UTF8.GetBytes(document.Id)], []);
        }
    }
}
