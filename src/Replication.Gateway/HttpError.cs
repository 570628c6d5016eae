namespace Replication.Gateway;

/// <summary>Failures that have an HTTP status. Their messages go to the caller, over REST or BLIP.</summary>
internal static class HttpError
{
    public static ReplicationException BadRequest(string reason) => ReplicationException.Http(400, reason);

    public static ReplicationException Unauthorized(string reason) => ReplicationException.Http(401, reason);

    public static ReplicationException Forbidden(string reason) => ReplicationException.Http(403, reason);

    public static ReplicationException NotFound(string reason) => ReplicationException.Http(404, reason);

    public static ReplicationException Conflict(string reason) => ReplicationException.Http(409, reason);

    public static ReplicationException Unavailable(string reason) => ReplicationException.Http(503, reason);
}
