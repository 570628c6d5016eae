namespace Replication.Core;

/// <summary>A database as it stood at one commit, as replication reads it.</summary>
internal interface IDatabaseView : IDisposable
{
    DatabaseState State { get; }

    /// <summary>Whether each read costs a round trip. Only then do the calls that say what to expect do anything.</summary>
    bool IsRemote { get; }

    /// <summary>Says that these documents are about to be found, one at a time.</summary>
    void ExpectDocuments(int collection, IEnumerable<string> ids);

    /// <summary>Says that these channels are about to be read, each after a sequence.</summary>
    void ExpectChannels(int collection, IEnumerable<(string Channel, long After)> channels);

    /// <summary>Says that <see cref="FindLegacyId"/> is about to be asked for these documents.</summary>
    void ExpectLegacyIds(int collection, Guid peer, IEnumerable<string> ids);

    /// <summary>Whether this database's past runs through the position.</summary>
    bool Covers(LocalPosition position);

    CollectionState? FindCollection(CollectionName name);

    /// <summary>Finds a live or deleted document, without filling the cache with it.</summary>
    DocumentRecord? FindDocument(int collection, string id);

    /// <summary>As <see cref="FindDocument"/> for each id, which need not be valid.</summary>
    DocumentRecord?[] FindDocuments(int collection, IReadOnlyList<string> ids);

    /// <summary>The body of a live revision: an open one, or a superseded one that is kept because a remote may hold it.</summary>
    DocumentBody? FindBody(int collection, DocumentRecord document, RevisionId revision);

    /// <summary>The superseded revisions of the document with this number whose bodies are kept, oldest first.</summary>
    IReadOnlyList<KeptRevision> KeptRevisions(int collection, long documentNumber);

    /// <summary>Each document written after a sequence, once, in the order of their latest writes.</summary>
    IEnumerable<DocumentRecord> Changes(int collection, long after);

    /// <summary>What a channel has lost by the discarding of tombstones. The star's is the whole collection's.</summary>
    Discards FindDiscards(int collection, string channel);

    LinkState? FindLink(string link);

    /// <summary>The links between the same collection and remote as this one, itself included if it is stored.</summary>
    IEnumerable<(string Key, LinkState Link)> FamilyOf(string link);

    RemoteMark? FindMark(LinkState link, long documentNumber);

    /// <summary>The rejected revisions of one direction, in order of id, starting after <paramref name="afterId"/>.</summary>
    IEnumerable<Rejection> Rejections(LinkState link, bool isPush, string? afterId = null);

    Rejection? FindRejection(LinkState link, bool isPush, string id);

    PeerCheckpoint? FindPeerCheckpoint(int collection, string client);

    /// <summary>What <see cref="NoteLegacyId"/> stored.</summary>
    RevisionId? FindLegacyId(int collection, Guid peer, string id);

    /// <summary>A channel's entries after a sequence, in order.</summary>
    IEnumerable<ChannelEntry> ChannelEntries(int collection, string channel, long after);

    Principal GetPrincipal(string name);

    /// <summary>All that a user or a role holds or has held by itself.</summary>
    IEnumerable<Holding> Holdings(string principal);
}
