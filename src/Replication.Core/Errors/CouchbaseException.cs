namespace Replication.Client;

/// <summary>Any failure of a call. The name is that of the SDK whose shape this client has.</summary>
public class CouchbaseException(string? message = null, Exception? innerException = null) : Exception(message, innerException);
