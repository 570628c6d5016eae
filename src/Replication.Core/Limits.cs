namespace Replication.Core;

/// <summary>What is accepted from apps and peers. The table in docs/limits.md gives the same values.</summary>
internal static class Limits
{
    /// <summary>Sync Gateway's limit, so that every document it holds can be pulled. Couchbase Lite stops at 240.</summary>
    public const int DocumentIdBytes = 250;

    public const int DocumentBytes = 20 * 1024 * 1024;

    /// <summary>All of one document's extended attributes.</summary>
    public const int XattrBytes = 1024 * 1024;

    /// <summary>Bytes in the name of an extended attribute.</summary>
    public const int XattrNameBytes = 15;

    /// <summary>Specs in one sub-document call.</summary>
    public const int SubDocumentSpecs = 16;

    public const int SubDocumentPathBytes = 1024;

    /// <summary>Levels of a sub-document path, together with those of the value that it writes.</summary>
    public const int SubDocumentDepth = 32;

    /// <summary>Analytics queries that one node runs at once.</summary>
    public const int AnalyticsQueries = 8;

    /// <summary>Bytes of the rows that a statement which writes holds in memory: those it inserts, or those it returns.</summary>
    public const int StatementBytes = 128 * 1024 * 1024;

    /// <summary>Levels of objects and arrays, the document itself included.</summary>
    public const int NestingDepth = 200;

    public const long BlobBytes = 4L * 1024 * 1024 * 1024;

    /// <summary>Characters in the name of a scope or of a collection.</summary>
    public const int NameLength = 251;

    /// <summary>Bytes of UTF-8 in the name of a channel, a user or a role.</summary>
    public const int NameBytes = 255;

    public const int RevisionDigestLength = 128;

    /// <summary>Revisions kept along each branch, its leaf included.</summary>
    public const int HistoryDepth = 50;

    /// <summary>Branches kept for each document after they were deleted or lost a conflict.</summary>
    public const int EndedBranches = 16;

    /// <summary>Superseded bodies kept for each document because a replicator's remote is known to hold them.</summary>
    public const int MarkedAncestors = 8;

    /// <summary>Superseded bodies kept for each document because they were being sent, or could have been served.</summary>
    public const int RecentAncestors = 3;

    /// <summary>Writers that a document's version vector remembers. Those that wrote longest ago go first.</summary>
    public const int VectorSources = 500;

    /// <summary>Revisions made in a tree that a version vector names, besides any that its receiver says it holds.</summary>
    public const int VectorAncestors = 20;

    /// <summary>Calls of a conflict resolver that one collection of one replicator waits for at once.</summary>
    public const int ResolverCalls = 8;

    public const int CheckpointIdBytes = 250;

    public const int CheckpointBytes = 1024 * 1024;

    /// <summary>Bytes of properties in one BLIP message; Couchbase Lite's limit.</summary>
    public const int PropertyBytes = 100 * 1024;

    /// <summary>Bytes of one WebSocket message. Peers send frames of about 16 KiB.</summary>
    public const int FrameBytes = 1024 * 1024;

    /// <summary>Bytes of one BLIP message held in memory, after decompression. Blobs are streamed and do not count.</summary>
    public const int MessageBytes = 32 * 1024 * 1024;

    /// <summary>Bytes in all of a connection's partly received messages.</summary>
    public const int UnfinishedBytes = 128 * 1024 * 1024;

    public const int UnfinishedMessages = 4096;

    /// <summary>Redirects that one attempt to connect follows.</summary>
    public const int Redirects = 5;

    /// <summary>Cookies from servers that a replicator keeps. The oldest go first.</summary>
    public const int Cookies = 50;

    /// <summary>Characters in one <c>Set-Cookie</c> header.</summary>
    public const int CookieBytes = 4096;

    /// <summary>Bytes in an advertisement's properties, as DNS spells them, so that an answer fits one packet.</summary>
    public const int AdvertisedBytes = 512;

    /// <summary>DNS records that a browser holds; about five for each peer on each network.</summary>
    public const int BrowsedRecords = 4096;

    /// <summary>Differences that the result of a verification lists. All are counted.</summary>
    public const int ListedDifferences = 1000;

    /// <summary>Outcomes of revisions that wait for one reader of a replicator's document events. The oldest go first, and are counted.</summary>
    public const int WaitingDocumentEvents = 100_000;

    /// <summary>Changes of activity that wait for one reader of a replicator's status. The oldest go first.</summary>
    public const int WaitingStatuses = 256;

    /// <summary>Collections on one connection.</summary>
    public const int CollectionsPerConnection = 1000;

    /// <summary>How far a peer's clock may be ahead of ours; Couchbase Lite's limit.</summary>
    public static TimeSpan ClockLead => TimeSpan.FromMinutes(2);

    /// <summary>How far ahead a version may be and still be passed on. The rest of the lead is left for the receiver's clock to be slow.</summary>
    public static TimeSpan ShownClockLead => TimeSpan.FromMinutes(1);

    /// <summary>Characters in the text of a query.</summary>
    public const int QueryLength = 1_000_000;

    /// <summary>Levels of operators, calls and parentheses in a query. So many fit a stack of 512 KiB, in a debug build too.</summary>
    public const int QueryDepth = 100;

    /// <summary>Nodes in a query's syntax tree.</summary>
    public const int QueryTerms = 50_000;

    /// <summary>Collections and unnests in a query and its subqueries.</summary>
    public const int QuerySources = 64;

    public const int QueryColumns = 2000;

    /// <summary>Bytes in one value that a query works out, and in one row of its result.</summary>
    public const int QueryValueBytes = 100 * 1024 * 1024;

    /// <summary>The nesting of a value that a query works out. It leaves room for the deepest document within the deepest expression.</summary>
    public const int QueryValueDepth = NestingDepth + QueryDepth;

    /// <summary>The time that a regular expression has for one value.</summary>
    public const int PatternMilliseconds = 1000;

    public const int IndexExpressions = 32;

    public const int IndexesPerCollection = 200;

    /// <summary>Bytes in the JSON of a key that a map function emits.</summary>
    public const int MapKeyBytes = 64 * 1024;

    /// <summary>Bytes in all of one document's rows in a map index, as they are stored. One of them must fit in a value of the store, with its neighbours in the tree.</summary>
    public const int MapRowsBytes = 60 * 1024 * 1024;

    /// <summary>Bytes in the JSON of a partial reduction that is stored. A larger one is worked out by each query.</summary>
    public const int StoredReductionBytes = 64 * 1024;

    /// <summary>The characters of a word that a full-text index tells it by.</summary>
    public const int FullTextWordLength = 240;

    /// <summary>Words and operators in the text of a MATCH.</summary>
    public const int FullTextSearchTerms = 2000;

    /// <summary>Levels of parentheses in the text of a MATCH.</summary>
    public const int FullTextSearchDepth = 32;

    /// <summary>Whether a key can hold the name exactly: half of a surrogate pair would be stored as another character.</summary>
    public static bool FitsAsName(string name) =>
        System.Text.Unicode.Utf8.FromUtf16(name, stackalloc byte[NameBytes], out _, out _, replaceInvalidSequences: false) == System.Buffers.OperationStatus.Done;
}
