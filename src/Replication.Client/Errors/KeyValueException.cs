namespace Replication.Client;

/// <summary>A failure that concerns one document.</summary>
public class KeyValueException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>The document is absent, deleted or expired.</summary>
public sealed class DocumentNotFoundException(string? message = null, Exception? innerException = null) : KeyValueException(message, innerException);

/// <summary>The document is there already.</summary>
public sealed class DocumentExistsException(string? message = null, Exception? innerException = null) : KeyValueException(message, innerException);

/// <summary>The document is locked. The default strategy retries this, so it is usually the cause of a timeout.</summary>
public sealed class DocumentLockedException(string? message = null, Exception? innerException = null) : KeyValueException(message, innerException);

/// <summary>There was no lock to release.</summary>
public sealed class DocumentNotLockedException(string? message = null, Exception? innerException = null) : KeyValueException(message, innerException);

/// <summary>The sync function refused the write, or failed on it.</summary>
public sealed class DocumentRejectedException(string? message = null, Exception? innerException = null) : KeyValueException(message, innerException);

/// <summary>No copy of the document was found.</summary>
public sealed class DocumentUnretrievableException(string? message = null, Exception? innerException = null) : KeyValueException(message, innerException);

/// <summary>The document has changed since that CAS was read.</summary>
public sealed class CasMismatchException(string? message = null, Exception? innerException = null) : KeyValueException(message, innerException);

/// <summary>The content and the extended attributes together are over the limit.</summary>
public sealed class ValueToolargeException(string? message = null, Exception? innerException = null) : KeyValueException(message, innerException);

/// <summary>The call counts on replicas, and there are none to count.</summary>
public sealed class DurabilityImpossibleException(string? message = null, Exception? innerException = null) : KeyValueException(message, innerException);

/// <summary>The server lost its store during the commit. The write may have happened.</summary>
public sealed class DurabilityAmbiguousException(string? message = null, Exception? innerException = null) : KeyValueException(message, innerException);

/// <summary>There is no such durability level.</summary>
public sealed class DurabilityLevelNotAvailableException(string? message = null, Exception? innerException = null) : KeyValueException(message, innerException);
