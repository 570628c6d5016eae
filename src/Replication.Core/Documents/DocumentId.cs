using System.Buffers;
using System.Text.Unicode;

namespace Replication.Core;

/// <summary>The rule for document ids. They are compared byte for byte, and never normalized.</summary>
internal static class DocumentId
{
    /// <exception cref="ReplicationException">The id is not valid.</exception>
    public static void Validate(string id)
    {
        if (FaultOf(id) is { } fault)
        {
            throw new ReplicationException(DatabaseError.BadDocumentId, $"The document id {Quoting.Quote(id)} {fault}.");
        }
    }

    public static bool IsValid(string id) => FaultOf(id) is null;

    private static string? FaultOf(string id)
    {
        Span<byte> bytes = stackalloc byte[Limits.DocumentIdBytes];
        return Utf8.FromUtf16(id, bytes, out _, out _, replaceInvalidSequences: false) switch
        {
            OperationStatus.DestinationTooSmall => $"is longer than {Limits.DocumentIdBytes} bytes of UTF-8",
            not OperationStatus.Done => "holds half of a surrogate pair",
            _ when id.Length == 0 => "is empty",
            _ when id[0] == '_' => "starts with an underscore, which is reserved",
            _ when id.AsSpan().ContainsAnyInRange('\0', '\u001f') => "holds a control character",
            _ => null,
        };
    }
}
