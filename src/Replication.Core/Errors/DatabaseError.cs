namespace Replication;

/// <summary>The codes of <see cref="ErrorDomain.Database"/>. Numbers below 1000 are those that Couchbase Lite uses.</summary>
public enum DatabaseError
{
    /// <summary>A revision id is malformed.</summary>
    BadRevisionId = 4,

    /// <summary>A document has a top-level key that is reserved.</summary>
    CorruptRevisionData = 5,

    /// <summary>The database is closed.</summary>
    NotOpen = 6,

    /// <summary>The database, collection, document or blob does not exist.</summary>
    NotFound = 7,

    /// <summary>The document changed since it was read, or differs from the peer's.</summary>
    Conflict = 8,

    /// <summary>An argument is not valid.</summary>
    InvalidParameter = 9,

    /// <summary>A fault that has no better code.</summary>
    Unexpected = 10,

    /// <summary>A folder or file could not be opened.</summary>
    CannotOpenFile = 11,

    /// <summary>Reading or writing the disk failed.</summary>
    IOError = 12,

    /// <summary>Stored or received data is damaged.</summary>
    CorruptData = 15,

    /// <summary>The database is in use.</summary>
    Busy = 16,

    /// <summary>The call cannot be made inside a batch, or work inside a batch has outlived it.</summary>
    TransactionNotClosed = 18,

    /// <summary>The operation is not supported.</summary>
    Unsupported = 19,

    /// <summary>The folder does not hold a database.</summary>
    NotADatabase = 20,

    /// <summary>A property could not be encrypted or decrypted, so its document was not replicated.</summary>
    Crypto = 22,

    /// <summary>A query or an index's definition is not valid, or a query went beyond a limit while it ran.</summary>
    InvalidQuery = 23,

    /// <summary>A query needs an index that its collection does not have.</summary>
    MissingIndex = 24,

    /// <summary>A parameter of a query has no value.</summary>
    InvalidQueryParameter = 25,

    /// <summary>A peer broke the protocol, or reported an error of no known kind.</summary>
    RemoteError = 26,

    /// <summary>The data was written in a format that this release does not know.</summary>
    DatabaseTooNew = 28,

    /// <summary>A document id is not valid.</summary>
    BadDocumentId = 29,

    /// <summary>The password or key is wrong, is missing, or was given for a database that is not encrypted.</summary>
    WrongEncryptionKey = 1001,

    /// <summary>The disk has no room for a write. Earlier data is intact, and writing resumes once there is room.</summary>
    DiskFull = 1002,

    /// <summary>A write would take the database past its quota. Deleting, purging and compacting still work.</summary>
    QuotaExceeded = 1003,

    /// <summary>Something is already at the path that a backup or a copy was to take.</summary>
    AlreadyExists = 1004,

    /// <summary>A query or an index needs to run a predictive model that is not registered.</summary>
    ModelNotRegistered = 1020,

    /// <summary>A predictive model threw, or gave an output that a query cannot hold. Its exception is the inner one.</summary>
    ModelFailed = 1021,
}
