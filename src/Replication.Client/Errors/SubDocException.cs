namespace Replication.Client;

/// <summary>The failure of a sub-document spec. A mutation that fails so has changed nothing.</summary>
public class SubDocException(string? message = null, Exception? innerException = null) : KeyValueException(message, innerException)
{
    /// <summary>The place of the spec among those of the call, if it was one spec that failed.</summary>
    public int? SubDocumentErrorIndex { get; internal set; }
}

/// <summary>There is nothing at the path.</summary>
public sealed class PathNotFoundException(string? message = null, Exception? innerException = null) : SubDocException(message, innerException);

/// <summary>The path has a value already, or the array has that item.</summary>
public sealed class PathExistsException(string? message = null, Exception? innerException = null) : SubDocException(message, innerException);

/// <summary>A value on the path is not of the kind that the path or the operation needs.</summary>
public sealed class PathMismatchException(string? message = null, Exception? innerException = null) : SubDocException(message, innerException);

/// <summary>The path is malformed, or is not one that the operation takes.</summary>
public sealed class PathInvalidException(string? message = null, Exception? innerException = null) : SubDocException(message, innerException);

/// <summary>The path has more than 1,024 bytes.</summary>
public sealed class PathTooBigException(string? message = null, Exception? innerException = null) : SubDocException(message, innerException);

/// <summary>The path has more than 32 levels.</summary>
public sealed class PathTooDeepException(string? message = null, Exception? innerException = null) : SubDocException(message, innerException);

/// <summary>The value would reach more than 32 levels into the document.</summary>
public sealed class ValueTooDeepException(string? message = null, Exception? innerException = null) : SubDocException(message, innerException);

/// <summary>The value cannot go there, or a counter would overflow.</summary>
public sealed class ValueInvalidException(string? message = null, Exception? innerException = null) : SubDocException(message, innerException);

/// <summary>The document is not JSON.</summary>
public sealed class DocumentNotJsonException(string? message = null, Exception? innerException = null) : SubDocException(message, innerException);

/// <summary>The number at the path does not fit 64 bits.</summary>
public sealed class NumberTooBigException(string? message = null, Exception? innerException = null) : SubDocException(message, innerException);

/// <summary>The delta is zero, or does not fit 64 bits.</summary>
public sealed class DeltaInvalidException(string? message = null, Exception? innerException = null) : SubDocException(message, innerException);

/// <summary>A failure that concerns an extended attribute.</summary>
public class XattrException(string? message = null, Exception? innerException = null) : SubDocException(message, innerException);

/// <summary>The call names more than one extended attribute.</summary>
public sealed class XattrInvalidKeyComboException(string? message = null, Exception? innerException = null) : XattrException(message, innerException);

/// <summary>The user may not touch attributes whose names start with an underscore.</summary>
public sealed class XattrNoAccessException(string? message = null, Exception? innerException = null) : XattrException(message, innerException);

/// <summary>There is no such macro.</summary>
public sealed class XattrUnknownMacroException(string? message = null, Exception? innerException = null) : XattrException(message, innerException);

/// <summary>There is no such virtual attribute.</summary>
public sealed class XattrUnknownVirtualAttributeException(string? message = null, Exception? innerException = null) : XattrException(message, innerException);

/// <summary>Virtual attributes can only be read.</summary>
public sealed class XattrCannotModifyVirtualAttributeException(string? message = null, Exception? innerException = null) : XattrException(message, innerException);
