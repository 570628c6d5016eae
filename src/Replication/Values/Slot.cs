using System.Text;

namespace Replication.Values;

/// <summary>Where a value stands in a document, which decides whether an object with a digest and no <c>@type</c> is a blob.</summary>
internal enum Place
{
    Anywhere,
    Root,
    AttachmentMap,
    Attachment,
}

/// <summary>The database in which the blobs of some JSON are to be found. Text from an app has none until it is first saved.</summary>
internal sealed class BlobOrigin(Database? database)
{
    public Database? Database { get; set; } = database;

    /// <summary>Blobs of the app's that the JSON may name, and that may be in no database.</summary>
    public Blob[] Held { get; init; } = [];
}

/// <summary>
/// One value: valid, compact JSON, or an object that stands for it. Scalars are always JSON, so a value reads the same before
/// and after a save, and one that nobody touches is written back byte for byte. The default is a missing value.
/// </summary>
internal readonly struct Slot
{
    public static readonly Slot Null = new("null"u8.ToArray());

    private readonly object? _attached;

    /// <param name="json">Valid, compact JSON that never changes.</param>
    /// <param name="origin">Null if the JSON is known to hold no blob.</param>
    public Slot(ReadOnlyMemory<byte> json, BlobOrigin? origin = null) => (Json, _attached) = (json, origin);

    private Slot(object live) => _attached = live;

    /// <summary>Empty if the value is missing or <see cref="Live"/>.</summary>
    public ReadOnlyMemory<byte> Json { get; }

    public BlobOrigin? Origin => _attached as BlobOrigin;

    /// <summary>A <see cref="Blob"/>, a <see cref="DictionaryObject"/> or an <see cref="ArrayObject"/>.</summary>
    public object? Live => Json.IsEmpty ? _attached : null;

    public bool Exists => !Json.IsEmpty || _attached is not null;

    /// <summary>The first character of the JSON, which tells its kind; otherwise zero.</summary>
    public char Lead => Json.IsEmpty ? '\0' : (char)Json.Span[0];

    public bool IsNumber => Lead is '-' or (>= '0' and <= '9');

    public bool IsRawContainer => Lead is '{' or '[';

    public static Slot Holding(object live) => new(live);

    public static Place PlaceOf(string key, Place parent) => parent switch
    {
        Place.Root when key == Attachments.Key => Place.AttachmentMap,
        Place.AttachmentMap => Place.Attachment,
        _ => Place.Anywhere,
    };

    /// <summary>A key can spell "digest" with escapes.</summary>
    public static bool MayHoldBlobs(ReadOnlySpan<byte> json) => json.IndexOf("digest"u8) >= 0 || json.IndexOf("\\u00"u8) >= 0;

    public Slot Slice(int start, int end) => new(Json[start..end], Json.Span[start] is (byte)'{' or (byte)'[' ? Origin : null);

    /// <summary>The same value, with the JSON of an object or an array turned into its immutable class.</summary>
    public Slot Open(Place place = Place.Anywhere)
    {
        if (Lead != '{')
        {
            return Lead == '[' ? Holding(new ArrayObject(new RawItems(this))) : this;
        }

        var members = new RawMembers(this, place);
        return Holding((object?)Blob.Read(members) ?? new DictionaryObject(members));
    }

    /// <summary>As <see cref="Open"/>, with the mutable classes.</summary>
    public Slot OpenMutable(Place place = Place.Anywhere) => !IsRawContainer ? this : Open(place).Live switch
    {
        DictionaryObject dictionary => Holding(dictionary.ToMutable()),
        ArrayObject array => Holding(array.ToMutable()),
        var blob => Holding(blob!),
    };

    public string ToJson() => Encoding.UTF8.GetString(ValueWriter.Write(this).Span);
}
