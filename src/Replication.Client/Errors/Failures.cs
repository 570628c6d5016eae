using System.Text.Json;

namespace Replication.Client;

/// <summary>Turns the server's errors into exceptions.</summary>
internal static class Failures
{
    /// <summary>Null if the object is not an error of the data API.</summary>
    public static CouchbaseException? Of(JsonElement error)
    {
        if (BlobFinder.StringOf(error, "code") is not { } code)
        {
            return null;
        }

        var reason = BlobFinder.StringOf(error, "reason");
        var failure = Enum.TryParse<DataError>(code, out var known) ? Of(known, reason) : new CouchbaseException($"{code}: {reason}");
        if (failure is SubDocException spec && error.TryGetProperty("index", out var index))
        {
            spec.SubDocumentErrorIndex = index.GetInt32();
        }

        return failure;
    }

    private static CouchbaseException Of(DataError code, string? reason) => code switch
    {
        DataError.InvalidArgument => new InvalidArgumentException(reason),
        DataError.AuthenticationFailure => new AuthenticationFailureException(reason),
        DataError.TemporaryFailure => new TemporaryFailureException(reason),
        DataError.FeatureNotAvailable => new FeatureNotAvailableException(reason),
        DataError.InternalServerFailure => new InternalServerFailureException(reason),
        DataError.Timeout => new UnambiguousTimeoutException(reason),
        DataError.BucketNotFound => new BucketNotFoundException(reason),
        DataError.ScopeNotFound => new ScopeNotFoundException(reason),
        DataError.CollectionNotFound => new CollectionNotFoundException(reason),
        DataError.DocumentNotFound => new DocumentNotFoundException(reason),
        DataError.DocumentExists => new DocumentExistsException(reason),
        DataError.DocumentLocked => new DocumentLockedException(reason),
        DataError.DocumentNotLocked => new DocumentNotLockedException(reason),
        DataError.DocumentRejected => new DocumentRejectedException(reason),
        DataError.CasMismatch => new CasMismatchException(reason),
        DataError.ValueTooLarge => new ValueToolargeException(reason),
        DataError.DurabilityAmbiguous => new DurabilityAmbiguousException(reason),
        DataError.PathNotFound => new PathNotFoundException(reason),
        DataError.PathExists => new PathExistsException(reason),
        DataError.PathMismatch => new PathMismatchException(reason),
        DataError.PathInvalid => new PathInvalidException(reason),
        DataError.PathTooBig => new PathTooBigException(reason),
        DataError.PathTooDeep => new PathTooDeepException(reason),
        DataError.ValueTooDeep => new ValueTooDeepException(reason),
        DataError.ValueInvalid => new ValueInvalidException(reason),
        DataError.DocumentNotJson => new DocumentNotJsonException(reason),
        DataError.NumberTooBig => new NumberTooBigException(reason),
        DataError.DeltaInvalid => new DeltaInvalidException(reason),
        DataError.XattrInvalidKeyCombo => new XattrInvalidKeyComboException(reason),
        DataError.XattrNoAccess => new XattrNoAccessException(reason),
        DataError.XattrUnknownMacro => new XattrUnknownMacroException(reason),
        DataError.XattrUnknownVirtualAttribute => new XattrUnknownVirtualAttributeException(reason),
        DataError.XattrCannotModifyVirtualAttribute => new XattrCannotModifyVirtualAttributeException(reason),
        DataError.ParsingFailure => new ParsingFailureException(reason),
        DataError.PlanningFailure => new PlanningFailureException(reason),
        DataError.IndexFailure => new IndexFailureException(reason),
        DataError.PreparedStatementFailure => new PreparedStatementException(reason),
        DataError.DmlFailure => new DmlFailureException(reason),
        DataError.CompilationFailure => new CompilationFailureException(reason),
        DataError.JobQueueFull => new JobQueueFullException(reason),
        DataError.DatasetNotFound => new DatasetNotFoundException(reason),
        DataError.DataverseNotFound => new DataverseNotFoundException(reason),
        DataError.IndexExists => new IndexExistsException(reason),
        DataError.IndexNotFound => new IndexNotFoundException(reason),
        DataError.DesignDocumentNotFound => new DesignDocumentNotFoundException(reason),
        DataError.ViewNotFound => new ViewNotFoundException(reason),
        _ => new CouchbaseException(reason),
    };
}
