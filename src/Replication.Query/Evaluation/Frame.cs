namespace Replication.Querying;

/// <summary>The current row of one source. A document is fetched, and its body searched, only once something asks for them.</summary>
internal sealed class Frame(FieldSet fields)
{
    private readonly int[] _starts = new int[fields.Count];
    private Stage _stage;
    private DocumentGlance _document;
    private ArraySegment<byte> _body;
    private ReadOnlyMemory<byte> _stored;
    private DocumentRecord? _record;
    private ArraySegment<byte> _covered;
    private bool _isKnownLive;
    private byte[]? _edit;

    private enum Stage
    {
        Absent,
        Pointed,
        Loaded,
        Searched,
    }

    /// <summary>Null for an unnest, and while indexing.</summary>
    public ICollectionReader? Collection { get; set; }

    /// <summary>The item of an unnest.</summary>
    public Value Item { get; set; }

    /// <summary>It is zero for a document that the caller's batch has written.</summary>
    public long Sequence { get; private set; }

    /// <summary>Whether an outer join found no row.</summary>
    public bool IsAbsent => _stage == Stage.Absent;

    /// <summary>Whether this is one of <see cref="ICollectionReader.Edits"/>, which no index knows of.</summary>
    public bool IsEdit => _edit is not null;

    /// <summary>Whether an index's row gave the values for <see cref="Covered"/>.</summary>
    public bool IsCovered => _covered.Count > 0;

    public bool IsDeleted => !_isKnownLive && Document.IsDeleted;

    public ref readonly DocumentGlance Document
    {
        get
        {
            if (_stage == Stage.Pointed)
            {
                Take(DocumentGlance.Of(_stored = Collection!.Record(Sequence)));
            }

            return ref _document;
        }
    }

    public Value Body => IsAbsent ? Value.Missing : Value.OfJson(Document.Body);

    public void Clear()
    {
        Point(0);
        (_stage, Item) = (Stage.Absent, Value.Missing);
    }

    /// <summary>Moves to the stored document at a sequence.</summary>
    /// <param name="sequence">Where it is.</param>
    /// <param name="isLive">Whether it is known not to be a tombstone.</param>
    /// <param name="covered">Values in JSON, each with a comma after it; MISSING is nothing.</param>
    public void Point(long sequence, bool isLive = false, ReadOnlyMemory<byte> covered = default)
    {
        (_stage, Sequence, _isKnownLive, _record, _edit) = (Stage.Pointed, sequence, isLive, null, null);
        _covered = covered.IsEmpty ? default : Value.SegmentOf(covered);
    }

    public void Load(ReadOnlyMemory<byte> stored)
    {
        Point(0);
        Take(DocumentGlance.Of(_stored = stored));
    }

    public void Load(DocumentRecord record)
    {
        Point(0);
        Take(DocumentGlance.Of(_record = record));
    }

    public void LoadEdit(byte[] record)
    {
        Load(record);
        _edit = record;
    }

    /// <summary>Enough to come back to this row, without holding its document.</summary>
    public Bookmark Mark() => new(IsAbsent ? null : Sequence, _edit, Item.Detach());

    public void Restore(in Bookmark mark)
    {
        Clear();
        if (mark.Edit is not null)
        {
            LoadEdit(mark.Edit);
        }
        else if (mark.Sequence is { } sequence)
        {
            Point(sequence);
        }

        Item = mark.Item;
    }

    /// <summary>A property, by its number in the source's <see cref="FieldSet"/>, or what some names lead to within it.</summary>
    public Value Field(int number, byte[][] within)
    {
        if (_stage != Stage.Searched)
        {
            if (IsAbsent)
            {
                return Value.Missing;
            }

            fields.Locate(_body = Value.SegmentOf(Document.Body), _starts);
            _stage = Stage.Searched;
        }

        var start = _starts[number];
        foreach (var name in within)
        {
            start = start == 0 ? 0 : JsonScan.FindMember(_body.Array!, start, name);
        }

        return start != 0 ? Value.Read(_body.Array!, start, out _) : Value.Missing;
    }

    public Value Covered(int number)
    {
        var (json, at) = (_covered.Array!, _covered.Offset);
        for (; number > 0; number--)
        {
            at = JsonScan.Skip(json, at) + 1;
        }

        return json[at] == ',' ? Value.Missing : Value.Read(json, at, out _);
    }

    public Value Meta(MetaField field) => IsAbsent ? Value.Missing : field switch
    {
        MetaField.Id => Value.OfUtf8(Value.SegmentOf(Document.Id)),
        MetaField.Sequence => Value.Of(Sequence),
        MetaField.Cas => Value.Of((Int128)Record().QueriedCasAt(DateTimeOffset.UtcNow)),
        MetaField.Deleted => Value.Of(IsDeleted),
        MetaField.Expiration => Document.ExpiryIn(Collection!.State) is { } expiry ? Value.Of(expiry) : Value.Missing,
        _ => Value.Of(Record().Tree.Current.Text),
    };

    /// <summary>All that is stored, which is slower to read than <see cref="Document"/>.</summary>
    public DocumentRecord Record()
    {
        _ = Document;
        return _record ??= DocumentRecordCodec.Decode(_stored);
    }

    private void Take(in DocumentGlance document)
    {
        _document = document;
        (Sequence, _stage) = (document.Sequence, Stage.Loaded);
    }

    internal readonly record struct Bookmark(long? Sequence, byte[]? Edit, Value Item);
}
