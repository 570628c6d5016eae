using System.Globalization;
using System.Text;

namespace Replication.Protocol;

/// <summary>Translates errors to and from what the wire can say.</summary>
internal static class Faults
{
    public const int NormalClose = 1000;
    public const int ProtocolClose = 1002;

    /// <summary>The only close code after which Couchbase Lite reconnects.</summary>
    public const int TransientClose = 4001;
    public const int PermanentClose = 4002;

    /// <summary>The peer broke the protocol, and the connection cannot go on.</summary>
    public static ReplicationException Protocol(string message, Exception? cause = null) => new(ErrorDomain.WebSocket, ProtocolClose, message, cause);

    public static ReplicationException BadRequest(string message) => ReplicationException.Http(400, message);

    public static ReplicationException ReadOnly() => ReplicationException.Http(403, "This listener is read-only, and takes no pushes. Replicate with it by pulling only.");

    /// <summary>Closed in this way, a peer connects again, and learns whether there is a new collection of that name.</summary>
    public static ReplicationException CollectionDeleted(CollectionName name) => new(ErrorDomain.WebSocket, TransientClose, $"The collection {name} has been deleted.");

    public static bool IsConflict(ReplicationException error) => error.Is(DatabaseError.Conflict) || error is { Domain: ErrorDomain.Http, Code: 409 };

    /// <summary>
    /// Whether a revision that met this error should be tried again on a new connection. Sync Gateway answers 500 when its sync
    /// function throws on a document, which would hold the checkpoint back for ever.
    /// </summary>
    public static bool IsPassing(ReplicationException error) => error.IsTransient && error is not { Domain: ErrorDomain.Http, Code: 500 };

    /// <summary>Couchbase Lite never offers a revision again after a permanent status, so every fault of our own is a 503.</summary>
    public static int StatusOf(ReplicationException error) => error.Domain switch
    {
        ErrorDomain.Http => error.Code,
        ErrorDomain.Database => (DatabaseError)error.Code switch
        {
            DatabaseError.Conflict => 409,
            DatabaseError.NotFound => 404,
            DatabaseError.BadRevisionId or DatabaseError.BadDocumentId or DatabaseError.InvalidParameter or DatabaseError.Unsupported => 400,
            _ => 503,
        },
        _ => 503,
    };

    public static int CloseCodeOf(ReplicationException error) => error switch
    {
        { Domain: ErrorDomain.WebSocket, Code: ProtocolClose or 1003 or 1009 } => error.Code,
        { IsTransient: false } when StatusOf(error) != 503 => PermanentClose,
        _ => TransientClose,
    };

    public static ReplicationException FromReply(BlipMessage reply)
    {
        var domain = reply.Properties.Text("Error-Domain"u8);
        var code = int.TryParse(reply.Properties.Text("Error-Code"u8), NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number) ? number : 0;
        var reason = reply.Fault is null ? Quoting.Plain(Encoding.UTF8.GetString(reply.Body.Span)) : "";
        var message = FormattableString.Invariant($"The peer answered {Quoting.Plain(domain ?? "error")} {code}{(reason.Length > 0 ? ": " : ".")}{reason}");
        return domain switch
        {
            "HTTP" or "BLIP" or "WebSocket" or null when code is >= 300 and < 600 => ReplicationException.Http(code, message),
            "LiteCore" when Enum.IsDefined((DatabaseError)code) => new ReplicationException((DatabaseError)code, message),
            _ => new ReplicationException(DatabaseError.RemoteError, message),
        };
    }
}
