using Replication.Core;

namespace Replication;

/// <summary>A failure of a database or a replication, with a domain and a code that programs can test.</summary>
public sealed class ReplicationException : Exception
{
    internal ReplicationException(DatabaseError code, string message, Exception? cause = null)
        : this(ErrorDomain.Database, (int)code, message, cause)
    {
    }

    internal ReplicationException(NetworkError code, string message, Exception? cause = null)
        : this(ErrorDomain.Network, (int)code, message, cause)
    {
    }

    internal ReplicationException(ErrorDomain domain, int code, string message, Exception? cause = null)
        : base(message, cause)
    {
        Domain = domain;
        Code = code;
    }

    /// <summary>How to read <see cref="Code"/>.</summary>
    public ErrorDomain Domain { get; }

    /// <summary>The error's number within its domain.</summary>
    public int Code { get; }

    /// <summary>Whether trying again later may succeed with nothing else changed.</summary>
    public bool IsTransient => Domain switch
    {
        ErrorDomain.Network => (NetworkError)Code is not (NetworkError.InvalidUrl or NetworkError.TooManyRedirects or NetworkError.InvalidRedirect
            or (>= NetworkError.TlsHandshakeFailed and <= NetworkError.TlsCertUnknownRoot) or NetworkError.TlsCertRevoked or NetworkError.TlsCertNameMismatch),
        ErrorDomain.Http => Code is 408 or 429 or 500 or 502 or 503 or 504,
        ErrorDomain.WebSocket => Code is 1000 or 1001 or 1006 or 1011 or 1012 or 1013 or 4001,
        _ => (DatabaseError)Code is DatabaseError.IOError or DatabaseError.Busy or DatabaseError.DiskFull or DatabaseError.QuotaExceeded,
    };

    /// <summary>Whether this is the given error of <see cref="ErrorDomain.Database"/>.</summary>
    public bool Is(DatabaseError error) => Domain == ErrorDomain.Database && Code == (int)error;

    /// <summary>Whether this is the given error of <see cref="ErrorDomain.Network"/>.</summary>
    public bool Is(NetworkError error) => Domain == ErrorDomain.Network && Code == (int)error;

    internal static ReplicationException Http(int status, string message) => new(ErrorDomain.Http, status, message);

    internal static ReplicationException From(Exception error) => error switch
    {
        ReplicationException known => known,
        IOException full when DiskSpace.IsExhausted(full) => new(DatabaseError.DiskFull, $"The disk is full. Make room, and try again. {error.Message}", error),
        IOException or UnauthorizedAccessException => new(DatabaseError.IOError, error.Message, error),
        _ => new(DatabaseError.Unexpected, error.Message, error),
    };
}
