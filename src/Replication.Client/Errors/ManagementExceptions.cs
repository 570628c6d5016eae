namespace Replication.Client;

/// <summary>There is a bucket of that name.</summary>
public sealed class BucketExistsException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>The bucket's settings do not allow a flush.</summary>
public sealed class BucketIsNotFlushableException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>There is a scope of that name.</summary>
public sealed class ScopeExistsException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>There is a collection of that name.</summary>
public sealed class CollectionExistsException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>There is no such user.</summary>
public sealed class UserNotFoundException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>There is no such group.</summary>
public sealed class GroupNotFoundException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>There is no such design document.</summary>
public sealed class DesignDocumentNotFoundException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>There is no such view.</summary>
public sealed class ViewNotFoundException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);
