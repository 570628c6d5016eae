namespace Replication.Core;

/// <summary>The failures of the data API. A name is what travels, so none may be changed.</summary>
internal enum DataError
{
    InvalidArgument,
    AuthenticationFailure,

    /// <summary>Nothing was written, and the request may be repeated.</summary>
    TemporaryFailure,
    FeatureNotAvailable,
    InternalServerFailure,
    Timeout,
    BucketNotFound,
    ScopeNotFound,
    CollectionNotFound,
    DocumentNotFound,
    DocumentExists,
    DocumentLocked,
    DocumentNotLocked,
    DocumentRejected,
    CasMismatch,
    ValueTooLarge,

    /// <summary>The commit's outcome is unknown.</summary>
    DurabilityAmbiguous,
    PathNotFound,
    PathExists,
    PathMismatch,
    PathInvalid,
    PathTooBig,
    PathTooDeep,
    ValueTooDeep,
    ValueInvalid,
    DocumentNotJson,
    NumberTooBig,
    DeltaInvalid,
    XattrInvalidKeyCombo,
    XattrNoAccess,
    XattrUnknownMacro,
    XattrUnknownVirtualAttribute,
    XattrCannotModifyVirtualAttribute,
    ParsingFailure,
    PlanningFailure,
    IndexFailure,
    PreparedStatementFailure,
    DmlFailure,
    CompilationFailure,
    JobQueueFull,
    DatasetNotFound,
    DataverseNotFound,
    IndexExists,
    IndexNotFound,
}
