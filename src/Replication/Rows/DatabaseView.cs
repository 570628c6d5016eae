using Replication.Replicators;
using Replication.Storage;

namespace Replication.Rows;

/// <summary>Reads a view of the store as a database.</summary>
internal sealed class DatabaseView(IReadView rows) : IDatabaseView
{
    private DatabaseState? _state;
    private Companions? _companions;
    private (int Collection, EntriesAhead Ahead)? _entries;

    public IReadView Rows => rows;

    public bool IsRemote => rows.IsRemote;

    public DatabaseState State => FindState() ?? throw LostState();

    /// <summary>Whether a gateway has served it. Expiry and the set of collections are then the gateway's business.</summary>
    public bool BelongsToGateway => this.FindSetting(Setting.Configuration) is not null;

    public static ReplicationException DeletedCollection() => new(DatabaseError.NotFound, "The collection has been deleted.");

    /// <summary>Null until the first commit. Beginning again over other rows would give their sequences out twice.</summary>
    public DatabaseState? FindState() => _state ??= rows.TryGet(Keys.State, out var value) ? RowCodec.DecodeState(value)
        : rows.Scan(Keys.State, [byte.MaxValue]).Any() ? throw LostState()
        : null;

    public void ExpectDocuments(int collection, IEnumerable<string> ids) => rows.PrefetchDocuments(collection, ids);

    public void ExpectChannels(int collection, IEnumerable<(string Channel, long After)> channels)
    {
        KeyRange[] ranges = [.. from each in channels where each.Channel != ChannelName.Star && Limits.FitsAsName(each.Channel) select AccessRows.RangeOf(collection, each.Channel, each.After)];
        _entries = null;
        if (IsRemote && ranges.Length > 1)
        {
            EntriesAhead(collection).Begin(ranges);
        }
    }

    public void ExpectLegacyIds(int collection, Guid peer, IEnumerable<string> ids) => rows.Prefetch(IsRemote ? [.. ids.Select(id => Keys.LegacyId(collection, peer, id))] : []);

    public EntriesAhead EntriesAhead(int collection) => (_entries = _entries is { } known && known.Collection == collection ? known : (collection, new(rows, collection))).Value.Ahead;

    /// <summary>Reads a row that is kept under a document's number. A remote view fetches it for all the documents that were read with that one.</summary>
    public bool TryGetOfDocument(RowKind kind, int owner, long documentNumber, out ReadOnlyMemory<byte> value)
    {
        _companions?.Prefetch(kind, owner, documentNumber);
        return rows.TryGet(Keys.Of(kind, owner, documentNumber), out value);
    }

    public bool Covers(LocalPosition position) => position.Epoch == State.Position.Epoch
        ? position.Commits <= State.Position.Commits
        : rows.TryGet(Keys.Epoch(position.Epoch), out var last) && position.Commits <= RowCodec.DecodeNumber(last);

    public CollectionState? FindCollection(CollectionName name) =>
        rows.TryGet(Keys.Of(RowKind.CollectionName, 0, name.ToString()), out var number) ? GetCollection((int)RowCodec.DecodeNumber(number)) : null;

    public CollectionState? FindCollection(int number) => rows.TryGet(Keys.Of(RowKind.Collection, 0, number), out var value) ? RowCodec.DecodeCollection(value) : null;

    public CollectionState GetCollection(int number) => FindCollection(number) ?? throw DeletedCollection();

    /// <summary>The default collection, then the others by scope and name.</summary>
    public List<CollectionState> Collections() =>
    [
        .. All(RowKind.Collection, 0)
            .Select(row => RowCodec.DecodeCollection(row.Value))
            .OrderBy(collection => collection.Name != CollectionName.Default)
            .ThenBy(collection => collection.Name.ToString(), StringComparer.Ordinal),
    ];

    public DocumentRecord? FindDocument(int collection, string id) => FindDocument(collection, id, ReadMode.Bulk);

    public DocumentRecord? FindDocument(int collection, string id, ReadMode mode) =>
        rows.TryGet(Keys.Of(RowKind.DocumentId, collection, id), out var sequence)
            ? Decode(rows.TryGet(DocumentKey(collection, sequence), out var value, mode) ? value : default(ReadOnlyMemory<byte>?), id)
            : null;

    public DocumentRecord?[] FindDocuments(int collection, IReadOnlyList<string> ids)
    {
        var idKeys = new byte[ids.Count][];
        for (var i = 0; i < idKeys.Length; i++)
        {
            idKeys[i] = Keys.Of(RowKind.DocumentId, collection, ids[i]);
        }

        var sequences = rows.GetMany(idKeys);
        var documentKeys = new List<byte[]>();
        foreach (var sequence in sequences)
        {
            if (sequence is { } found)
            {
                documentKeys.Add(DocumentKey(collection, found));
            }
        }

        var (values, next) = (rows.GetMany(documentKeys, ReadMode.Bulk), 0);
        var documents = new DocumentRecord?[ids.Count];
        for (var i = 0; i < documents.Length; i++)
        {
            documents[i] = sequences[i] is null ? null : Decode(values[next++], ids[i]);
        }

        if (rows.IsRemote && documents.Length > 1)
        {
            NoteCompany(documents.OfType<DocumentRecord>());
        }

        return documents;
    }

    public DocumentBody? FindBody(int collection, DocumentRecord document, RevisionId revision) =>
        document.Tree.Find(revision) is { Body: { } open } node ? (node.Deleted ? null : open)
        : rows.TryGet(KeptRows.BodyKey(collection, document.Number, revision), out var value, ReadMode.Bulk) ? KeptRows.DecodeBody(value)
        : null;

    public IReadOnlyList<KeptRevision> KeptRevisions(int collection, long documentNumber) =>
        TryGetOfDocument(RowKind.KeptRevisions, collection, documentNumber, out var value) ? KeptRows.DecodeList(value) : [];

    public IEnumerable<DocumentRecord> Changes(int collection, long after) => rows.IsRemote ? ChangesInCompany(collection, after) : ChangesOneByOne(collection, after);

    /// <summary>Every document, live or deleted, in the order of its id's UTF-8 bytes, from the first id that is not below <paramref name="from"/>.</summary>
    public IEnumerable<DocumentRecord> DocumentsById(int collection, string from = "")
    {
        var ids = rows.Scan(Keys.Of(RowKind.DocumentId, collection, from), Keys.End(RowKind.DocumentId, collection));
        foreach (var row in rows.Ahead(ids, batch => rows.Prefetch(batch.ConvertAll(each => DocumentKey(collection, each.Value)))))
        {
            var isThere = rows.TryGet(DocumentKey(collection, row.Value), out var value, ReadMode.Bulk);
            yield return isThere ? DocumentRecordCodec.Decode(value) : throw Lost(Keys.NameIn(row.Key.Span));
        }
    }

    public Discards FindDiscards(int collection, string channel) =>
        rows.TryGet(Keys.Of(RowKind.Discards, collection, channel), out var value) ? RowCodec.DecodeDiscards(value) : default;

    public IEnumerable<(string Key, LinkState Link)> FamilyOf(string link) =>
        from row in All(RowKind.Link, 0)
        let key = Keys.NameIn(row.Key.Span)
        where LinkLeases.FamilyOf(key) == LinkLeases.FamilyOf(link)
        select (key, RowCodec.DecodeLink(row.Value));

    public LinkState? FindLink(string link) => rows.TryGet(Keys.Of(RowKind.Link, 0, link), out var value) ? RowCodec.DecodeLink(value) : null;

    public RemoteMark? FindMark(LinkState link, long documentNumber)
    {
        if (!TryGetOfDocument(RowKind.Mark, link.Number, documentNumber, out var value))
        {
            return null;
        }

        var (commit, revision) = RowCodec.DecodeMark(value);
        return new RemoteMark(revision, link.Trusts(commit));
    }

    public IEnumerable<Rejection> Rejections(LinkState link, bool isPush, string? afterId = null) => rows
        .Scan([.. Keys.Rejection(link.Number, isPush, afterId ?? ""), .. afterId is { Length: > 0 } ? [0] : Array.Empty<byte>()], Keys.End(Keys.RejectionKind(isPush), link.Number))
        .Select(row => RowCodec.DecodeRejection(row.Value).Rejection);

    public Rejection? FindRejection(LinkState link, bool isPush, string id) =>
        rows.TryGet(Keys.Rejection(link.Number, isPush, id), out var value) ? RowCodec.DecodeRejection(value).Rejection : null;

    public RevisionId? FindLegacyId(int collection, Guid peer, string id) =>
        rows.TryGet(Keys.LegacyId(collection, peer, id), out var value) ? RowCodec.DecodeLegacyId(value) : null;

    public PeerCheckpoint? FindPeerCheckpoint(int collection, string client) =>
        rows.TryGet(Keys.Of(RowKind.PeerCheckpoint, collection, client), out var value) ? RowCodec.DecodePeerCheckpoint(value) : null;

    public IEnumerable<ChannelEntry> ChannelEntries(int collection, string channel, long after) =>
        channel == ChannelName.Star ? Changes(collection, after).Select(document => new ChannelEntry(document.Sequence, document))
        : Limits.FitsAsName(channel) ? this.ReadChannel(collection, channel, after)
        : [];

    public Principal GetPrincipal(string name) =>
        Limits.FitsAsName(name) && rows.TryGet(Keys.Of(RowKind.Principal, 0, name), out var value) ? AccessCodec.DecodePrincipal(value) : Principal.Absent(name);

    public IEnumerable<Holding> Holdings(string principal) => !Limits.FitsAsName(principal)
        ? []
        : rows.Scan(Keys.Holdings(principal), [.. Keys.Holdings(principal), byte.MaxValue], ReadMode.Cached).Select(row => AccessCodec.DecodeHolding(row.Value));

    public IEnumerable<Row> All(RowKind kind, int owner) => rows.Scan(Keys.Of(kind, owner), Keys.End(kind, owner));

    public void Dispose() => rows.Dispose();

    private IEnumerable<Row> RecordsAfter(int collection, long after) => rows.Scan(Keys.Of(RowKind.Document, collection, after + 1), Keys.End(RowKind.Document, collection));

    private IEnumerable<DocumentRecord> ChangesOneByOne(int collection, long after)
    {
        foreach (var row in RecordsAfter(collection, after))
        {
            yield return DocumentRecordCodec.Decode(row.Value);
        }
    }

    private IEnumerable<DocumentRecord> ChangesInCompany(int collection, long after) => rows
        .Ahead(
            RecordsAfter(collection, after).Select(row => (Document: DocumentRecordCodec.Decode(row.Value), Bytes: row.Value.Length)),
            batch => NoteCompany(batch.Select(each => each.Document)),
            each => each.Bytes)
        .Select(each => each.Document);

    private void NoteCompany(IEnumerable<DocumentRecord> documents) => (_companions ??= new Companions(rows)).Add(documents.Select(document => document.Number));

    private static byte[] DocumentKey(int collection, ReadOnlyMemory<byte> sequence) => Keys.Of(RowKind.Document, collection, RowCodec.DecodeNumber(sequence));

    private static DocumentRecord Decode(ReadOnlyMemory<byte>? value, string id) => DocumentRecordCodec.Decode(value ?? throw Lost(id));

    private static ReplicationException LostState() => new(DatabaseError.CorruptData, "The database has lost its state row.");

    private static ReplicationException Lost(string id) => new(DatabaseError.CorruptData, $"The record of the document {Quoting.Quote(id)} is missing.");
}
