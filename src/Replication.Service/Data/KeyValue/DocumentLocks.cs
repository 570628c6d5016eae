namespace Replication.Service;

/// <summary>Locks are in the document's record, so they hold on every node and through a restart.</summary>
internal static class DocumentLocks
{
    private const double LongestSeconds = 30;
    private const double UsualSeconds = 15;

    public static async Task LockAsync(DocumentRequest request)
    {
        var seconds = request.Number<double>("seconds") is > 0 and <= LongestSeconds and { } given ? given : UsualSeconds;
        var document = await SetAsync(request, current => new SetLock(
            request.Target.Number, current.Writable(request.Id, 0, mustExist: true)!, DateTimeOffset.UtcNow.AddSeconds(seconds).ToUnixTimeMilliseconds()));
        await request.ReplyContentAsync(document, document.ClientCas);
    }

    public static async Task UnlockAsync(DocumentRequest request) => await request.ReplyWrittenAsync(await SetAsync(request, current => current.Live() switch
    {
        null => throw StoredDocument.NotFound(request.Id),
        var live when live.ClientCas != request.Cas => throw new DataException(DataError.CasMismatch, $"That is not the CAS under which {Quoting.Quote(request.Id)} is locked."),
        var live => live.IsLocked() ? new SetLock(request.Target.Number, live, 0) : throw new DataException(DataError.DocumentNotLocked, $"The document {Quoting.Quote(request.Id)} is not locked."),
    }));

    private static Task<DocumentRecord> SetAsync(DocumentRequest request, Func<DocumentRecord?, SetLock> plan) => request.InTurnAsync(async () =>
    {
        while (true)
        {
            request.Http.Context.RequestAborted.ThrowIfCancellationRequested();
            var change = plan(request.Target.Find(request.Id));
            try
            {
                return (await request.Target.Bucket.CommitAsync(change)).Document!;
            }
            catch (Exception error)
            {
                if ((error as ReplicationException)?.Is(DatabaseError.Conflict) != true)
                {
                    throw DataWrite.Ambiguous(request.Id, DataException.Of(request.Http, error).Message);
                }
            }
        }
    });
}
