using System.Text.Json;
using System.Text.Unicode;
using Replication.Gateway;

namespace Replication.Service;

/// <summary>A document as the data API sees it: bytes of any kind, under one CAS, and gone at the moment when it expires.</summary>
internal static class StoredDocument
{
    /// <summary>The flags of JSON.</summary>
    public const uint JsonFlags = 2 << 24;

    /// <summary>Null if there is none, or it is deleted, or it has expired and waits for the sweep.</summary>
    public static DocumentRecord? Live(this DocumentRecord? record) => record is { IsGone: false } && !(record.Expiry <= DateTimeOffset.UtcNow.ToUnixTimeMilliseconds()) ? record : null;

    public static bool IsLocked(this DocumentRecord record) => record.Lock?.HoldsAt(DateTimeOffset.UtcNow) == true;

    /// <summary>The CAS of a plain read. That of a lock is its holder's secret.</summary>
    public static ulong ShownCas(this DocumentRecord record) => record.IsLocked() ? ulong.MaxValue : record.ClientCas;

    public static ReadOnlyMemory<byte> Bytes(this DocumentRecord record) => record.Binary ?? record.Tree.Body.Json;

    /// <summary>Its content, compact; null unless that is JSON.</summary>
    public static ReadOnlyMemory<byte>? AsJson(this DocumentRecord record) =>
        record.Binary is null ? record.Tree.Body.Json : FaultOfJson(record.Binary) is null ? JsonText.Compact(record.Binary) : default(ReadOnlyMemory<byte>?);

    public static DataException NotFound(string id) => new(DataError.DocumentNotFound, $"There is no document {Quoting.Quote(id)}.");

    /// <summary>Gives the live document, if a write that names this CAS may change it.</summary>
    /// <param name="record">What is stored.</param>
    /// <param name="id">Its id.</param>
    /// <param name="cas">Zero for any.</param>
    /// <param name="mustExist">Whether its absence is an error even without a CAS.</param>
    public static DocumentRecord? Writable(this DocumentRecord? record, string id, ulong cas, bool mustExist) => record.Live() switch
    {
        null => mustExist || cas != 0 ? throw NotFound(id) : null,
        var live when live.IsLocked() && cas != live.ClientCas => throw new DataException(DataError.DocumentLocked, $"The document {Quoting.Quote(id)} is locked."),
        var live => cas == 0 || cas == live.ClientCas ? live : throw new DataException(DataError.CasMismatch, $"The document {Quoting.Quote(id)} has changed since that CAS. Read it again."),
    };

    /// <summary>The extended attributes that a write starts from.</summary>
    public static ReadOnlyMemory<byte> KeptXattrs(this DocumentRecord? record) => record.Live()?.Xattrs ?? record?.Extras.AfterDeletion().Xattrs ?? default;

    /// <summary>Only a JSON object that is flagged as JSON, or not flagged, becomes a revision.</summary>
    /// <param name="bytes">The content.</param>
    /// <param name="flags">Its flags.</param>
    /// <param name="xattrs">Its extended attributes.</param>
    /// <param name="expiry">In Unix milliseconds; null or zero for never.</param>
    /// <param name="mayBeBroken">Whether content that is flagged as JSON and is none is stored as bytes, rather than refused.</param>
    public static DocumentContent ContentOf(ReadOnlyMemory<byte> bytes, uint flags, ReadOnlyMemory<byte> xattrs, long? expiry, bool mayBeBroken = false)
    {
        if (bytes.Length + xattrs.Length > Limits.DocumentBytes || xattrs.Length > Limits.XattrBytes)
        {
            throw new DataException(
                DataError.ValueTooLarge,
                $"The document has {bytes.Length} bytes and its extended attributes {xattrs.Length}. The limit is {Limits.DocumentBytes} for both, and {Limits.XattrBytes} for the attributes.");
        }

        var (format, isObject) = (flags >> 24, bytes.Span.TrimStart(" \t\r\n"u8).StartsWith((byte)'{'));
        var isStrict = format == 2 && !mayBeBroken;
        if (isObject && (isStrict || (format is 0 or 2 && FaultOfJson(bytes.Span) is null)))
        {
            return new DocumentContent(DocumentBody.Parse(bytes), new DocumentExtras(flags, xattrs, null), expiry > 0 ? expiry : null);
        }

        return isStrict && FaultOfJson(bytes.Span) is { } fault
            ? throw DataException.Invalid($"The content is flagged as JSON, and is not: {Quoting.Plain(fault)}")
            : new DocumentContent(null, new DocumentExtras(flags, xattrs, bytes.ToArray()), expiry > 0 ? expiry : null);
    }

    private static string? FaultOfJson(ReadOnlySpan<byte> bytes)
    {
        try
        {
            var reader = new Utf8JsonReader(bytes, JsonText.ReaderOptions);
            while (reader.Read())
            {
            }

            return Utf8.IsValid(bytes) ? null : "It is not UTF-8.";
        }
        catch (JsonException error)
        {
            return error.Message;
        }
    }
}
