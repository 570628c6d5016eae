using System.Text.Json.Nodes;
using Replication.Gateway;

namespace Replication.Service;

/// <summary>A failure of the data API, which a client turns into the exception of that name.</summary>
internal sealed class DataException(DataError code, string reason) : Exception(reason)
{
    public DataError Code => code;

    /// <summary>The place of the sub-document spec that failed.</summary>
    public int? Index { get; set; }

    public int Status => code switch
    {
        DataError.AuthenticationFailure or DataError.DocumentRejected or DataError.XattrNoAccess => 403,
        DataError.BucketNotFound or DataError.ScopeNotFound or DataError.CollectionNotFound or DataError.DocumentNotFound or DataError.IndexNotFound
            or DataError.DesignDocumentNotFound or DataError.ViewNotFound => 404,
        DataError.DocumentExists or DataError.DocumentNotLocked or DataError.IndexExists => 409,
        DataError.CasMismatch => 412,
        DataError.ValueTooLarge => 413,
        DataError.DocumentLocked => 423,
        DataError.JobQueueFull => 429,
        DataError.InternalServerFailure or DataError.DurabilityAmbiguous => 500,
        DataError.FeatureNotAvailable => 501,
        DataError.TemporaryFailure => 503,
        _ => 400,
    };

    public static DataException Invalid(string reason) => new(DataError.InvalidArgument, reason);

    /// <summary>Names any failure. One that is temporary must have written nothing, so whatever writes names its own first.</summary>
    public static DataException Of(GatewayRequest request, Exception error) => error as DataException ?? request.Server.Describe(request.Context, error) switch
    {
        (503, var reason) when error is not ReplicationException known || known.IsTransient || known.Is(DatabaseError.NotOpen) => new DataException(DataError.TemporaryFailure, reason),
        (413, var reason) => new DataException(DataError.ValueTooLarge, reason),
        (401 or 403, var reason) => new DataException(DataError.AuthenticationFailure, reason),
        ( >= 500, var reason) => new DataException(DataError.InternalServerFailure, reason),
        (_, var reason) => Invalid(reason),
    };

    public JsonObject ToJson()
    {
        var json = new JsonObject { ["code"] = code.ToString(), ["reason"] = Message };
        if (Index is { } index)
        {
            json["index"] = index;
        }

        return json;
    }
}
