namespace Replication.Client;

/// <summary>The failure of a statement.</summary>
public class QueryException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>The statement has a syntax error.</summary>
public sealed class ParsingFailureException(string? message = null, Exception? innerException = null) : QueryException(message, innerException);

/// <summary>The statement is well formed, and cannot be run: it names an unknown function, say, or a parameter with no value.</summary>
public sealed class PlanningFailureException(string? message = null, Exception? innerException = null) : QueryException(message, innerException);

/// <summary>A keyspace or an index that the statement needs is not there, or an index could not be built.</summary>
public sealed class IndexFailureException(string? message = null, Exception? innerException = null) : QueryException(message, innerException);

/// <summary>The statement is <c>PREPARE</c> or <c>EXECUTE</c>. Use <see cref="QueryOptions.AdHoc"/>.</summary>
public sealed class PreparedStatementException(string? message = null, Exception? innerException = null) : QueryException(message, innerException);

/// <summary>A write of the statement failed. The message says how many were made.</summary>
public sealed class DmlFailureException(string? message = null, Exception? innerException = null) : QueryException(message, innerException);

/// <summary>An analytics query is not valid.</summary>
public sealed class CompilationFailureException(string? message = null, Exception? innerException = null) : QueryException(message, innerException);

/// <summary>The node runs as many analytics queries as it may.</summary>
public sealed class JobQueueFullException(string? message = null, Exception? innerException = null) : QueryException(message, innerException);

/// <summary>An analytics query names a collection that is not there.</summary>
public sealed class DatasetNotFoundException(string? message = null, Exception? innerException = null) : QueryException(message, innerException);

/// <summary>An analytics query names a bucket or a scope that is not there.</summary>
public sealed class DataverseNotFoundException(string? message = null, Exception? innerException = null) : QueryException(message, innerException);

/// <summary>There is an index of that name.</summary>
public sealed class IndexExistsException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);

/// <summary>There is no such index.</summary>
public sealed class IndexNotFoundException(string? message = null, Exception? innerException = null) : CouchbaseException(message, innerException);
