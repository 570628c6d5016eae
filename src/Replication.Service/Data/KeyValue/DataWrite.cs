using Replication.Gateway;
using Replication.Protocol;

namespace Replication.Service;

/// <summary>One write of the data API on the one commit path. Its failure says truly whether anything may have been written.</summary>
/// <param name="id">The document's id.</param>
/// <param name="build">Gives the content from what is stored, or null to write nothing, or throws. It may be called again.</param>
internal sealed class DataWrite(string id, Func<DocumentRecord?, DocumentContent?> build)
{
    private bool _wasHandedOver;

    public string Id => id;

    public Guid? MacroMark { get; init; }

    /// <summary>The document as it was written, if it was.</summary>
    public DocumentRecord? Written { get; private set; }

    public DataException? Failure { get; private set; }

    /// <summary>Each succeeds or fails alone.</summary>
    public static async Task CommitAsync(GatewayRequest request, DataTarget target, IReadOnlyList<DataWrite> writes)
    {
        try
        {
            var edits = writes.Select(write => new WriteContent(target.Number, write.Id, current => write.Build(request, current)) { ChecksLock = true, MacroMark = write.MacroMark });
            foreach (var (write, result) in writes.Zip(await target.Bucket.Writer.WriteAsync(Caller.Administrator, [.. edits])))
            {
                (write.Written, write.Failure) = (result.Document, write.Failure ?? (result.Error is { } error ? write.Explain(request, error) : null));
            }
        }
        catch (Exception error)
        {
            var failure = DataException.Of(request, error);
            foreach (var write in writes)
            {
                write.Failure ??= write._wasHandedOver ? Ambiguous(write.Id, failure.Message) : failure;
            }
        }
    }

    public static DataException Ambiguous(string id, string cause) =>
        new(DataError.DurabilityAmbiguous, $"The write of {Quoting.Quote(id)} may or may not have been made: {cause}");

    private DocumentContent? Build(GatewayRequest request, DocumentRecord? current)
    {
        try
        {
            _wasHandedOver = false;
            var content = build(current);
            if (content?.Json?.Blobs.Except(current?.Tree.Body.Blobs ?? []).FirstOrDefault(blob => request.Blobs().LengthOf(blob.Digest) is null) is { } unknown)
            {
                throw DataException.Invalid($"The document names the blob {unknown.Digest}, which the bucket does not hold. Add it as an attachment over REST first.");
            }

            _wasHandedOver = content is not null;
            return content;
        }
        catch (Exception error) when (error is DataException or ReplicationException)
        {
            Failure = DataException.Of(request, error);
            return null;
        }
    }

    /// <summary>An error with a status of its own comes from the edge, before the writer.</summary>
    private DataException Explain(GatewayRequest request, ReplicationException error) => error switch
    {
        { Domain: ErrorDomain.Http, Code: 401 or 403 or 500 } => new DataException(DataError.DocumentRejected, $"The sync function did not take {Quoting.Quote(id)}: {error.Message}"),
        { Domain: not ErrorDomain.Http } when _wasHandedOver && Faults.StatusOf(error) == 503 => Ambiguous(id, error.Message),
        _ when error.Is(DatabaseError.NotFound) => new DataException(DataError.CollectionNotFound, error.Message),
        _ => DataException.Of(request, error),
    };
}
