namespace Replication.Client;

/// <summary>The call was wrong, and did nothing.</summary>
public sealed class InvalidArgumentException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>The name or password is wrong, or the user lacks a role.</summary>
public sealed class AuthenticationFailureException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>The server could not take the call just now, and did nothing.</summary>
public sealed class TemporaryFailureException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>The connection broke during the call, or the cluster was disposed. A write may have happened.</summary>
public sealed class RequestCanceledException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>No node could be reached, or the address serves no data API. Nothing was done.</summary>
public sealed class ServiceNotAvailableException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>The call asks for something that this server does not have. The message names it.</summary>
public sealed class FeatureNotAvailableException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>The server met a fault of its own, which its log has.</summary>
public sealed class InternalServerFailureException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>The call ran out of time. Its inner exception is the last reason to try again, if there was one.</summary>
public class CouchbaseTimeoutException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>The call ran out of time, and its write may have happened.</summary>
public sealed class AmbiguousTimeoutException(string? message = null, Exception? innerException = null) : CouchbaseTimeoutException(message, innerException);

/// <summary>The call ran out of time, and wrote nothing.</summary>
public sealed class UnambiguousTimeoutException(string? message = null, Exception? innerException = null) : CouchbaseTimeoutException(message, innerException);

/// <summary>The transcoder or the serializer could not write the value.</summary>
public sealed class EncodingFailureException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>The transcoder or the serializer could not read the content as that type.</summary>
public sealed class DecodingFailureException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>There is no such bucket.</summary>
public sealed class BucketNotFoundException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>There is no such scope.</summary>
public sealed class ScopeNotFoundException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>There is no such collection.</summary>
public sealed class CollectionNotFoundException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);
