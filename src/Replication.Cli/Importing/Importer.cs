using System.Text.Json;
using System.Text.Unicode;

namespace Replication.Cli;

/// <summary>Writes an import's records in their order, parsing one batch while the one before it is committed.</summary>
/// <param name="database">Where to write.</param>
/// <param name="onFault">Hears the place and the cause of each record that was left out.</param>
internal sealed class Importer(Database database, Action<string> onFault)
{
    private const int BatchBytes = 2 * 1024 * 1024;

    private readonly Dictionary<CollectionName, int> _collections = [];
    private List<(ImportPlace Place, SaveDocument Save)> _batch = [];
    private long _batchBytes;
    private Task _committing = Task.CompletedTask;
    private long _failed;

    public long Saved { get; private set; }

    public long Deleted { get; private set; }

    public long Failed => Interlocked.Read(ref _failed);

    /// <exception cref="ReplicationException">The database could not be written. What came before is stored.</exception>
    public async Task RunAsync(Utf8Source source, CancellationToken stopping)
    {
        var records = new List<ImportRecord>();
        var (splitter, buffer) = (new RecordSplitter(records.Add), new byte[Utf8Source.ReadBytes]);
        try
        {
            for (var length = -1; length != 0; records.Clear())
            {
                stopping.ThrowIfCancellationRequested();
                var reading = source.ReadAsync(buffer, stopping);

                // What a slow pipe has given so far is not kept waiting for the rest.
                if (_batchBytes >= BatchBytes || (!reading.IsCompleted && await Task.WhenAny(reading, Task.Delay(100, stopping)) != reading))
                {
                    await SendAsync();
                }

                length = await reading;
                splitter.Add(buffer.AsSpan(0, length));
                if (length == 0)
                {
                    splitter.Finish();
                }

                foreach (var record in records)
                {
                    await AddAsync(record, source.EncodingName);
                }
            }

            await SendAsync();
        }
        finally
        {
            await _committing;
        }
    }

    private static string CauseOf(ReplicationException error, ImportRecord record, string encoding)
    {
        if (encoding == "UTF-8" ? !Utf8.IsValid(record.Text) : record.Text.Contains((byte)Utf8Source.Undecodable))
        {
            return $"The text is not valid {encoding}. Save the file as UTF-8.";
        }

        // The parser counts lines from zero and from the record's start, which would contradict the place given with this cause.
        return error.InnerException is JsonException { LineNumber: { } line } && error.Message.LastIndexOf(" LineNumber: ", StringComparison.Ordinal) is > 0 and var end
            ? error.Message[..end] + (line == 0 ? "" : $" See line {record.Place.Line + line}.")
            : error.Message;
    }

    private async ValueTask AddAsync(ImportRecord record, string encoding)
    {
        try
        {
            var document = record.Fault is { } fault ? throw new ReplicationException(DatabaseError.InvalidParameter, fault) : ImportedDocument.Parse(record.Text);
            var save = database.Prepare(0, document.Id, document.Body);
            if (!_collections.TryGetValue(document.Collection, out var number))
            {
                number = _collections[document.Collection] = (await database.CreateCollectionAsync(document.Collection, CancellationToken.None)).Number;
            }

            _batch.Add((record.Place, save with { Collection = number }));
            _batchBytes += save.Size + 256;
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.InvalidParameter) || error.Is(DatabaseError.BadDocumentId) || error.Is(DatabaseError.NotFound))
        {
            Fail(record.Place, CauseOf(error, record, encoding));
        }
    }

    private async Task SendAsync()
    {
        await _committing;
        _committing = _batch.Count == 0 ? Task.CompletedTask : CommitAsync(_batch);
        (_batch, _batchBytes) = ([], 0);
    }

    private async Task CommitAsync(List<(ImportPlace Place, SaveDocument Save)> batch)
    {
        var results = await database.Mailbox.CommitAsync(batch.ConvertAll(entry => entry.Save), CancellationToken.None);
        foreach (var ((place, save), result) in batch.Zip(results))
        {
            if (result.Error is { } error)
            {
                Fail(place, error.Is(DatabaseError.CorruptData)
                    ? error.Message
                    : throw new ReplicationException(error.Domain, error.Code, $"Could not import from {place} on. {error.Message}", error));
            }
            else if (result.Document is not null)
            {
                (Saved, Deleted) = save.Body is null ? (Saved, Deleted + 1) : (Saved + 1, Deleted);
            }
        }
    }

    private void Fail(ImportPlace place, string fault)
    {
        Interlocked.Increment(ref _failed);
        onFault($"{place}: {fault}");
    }
}
