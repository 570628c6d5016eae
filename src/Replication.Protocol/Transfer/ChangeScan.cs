namespace Replication.Protocol;

internal enum ScanChoice
{
    Take,
    Skip,

    /// <summary>End the scan before this document.</summary>
    Stop,
}

/// <summary>One bounded step through a collection's changes.</summary>
/// <param name="Documents">Those that were taken.</param>
/// <param name="Bytes">The size of their bodies.</param>
/// <param name="End">The sequence of the last document that was taken or skipped.</param>
/// <param name="IsExhausted">Whether nothing follows in the view.</param>
internal sealed record ChangeScan(List<DocumentRecord> Documents, long Bytes, long End, bool IsExhausted)
{
    public static ChangeScan Read(IDatabaseView view, int collection, long after, int maxRows, Func<DocumentRecord, ScanChoice> choose, int maxBytes = Tuning.BatchBytes)
    {
        var (documents, bytes, seen) = (new List<DocumentRecord>(), 0L, 0);
        foreach (var document in view.Changes(collection, after))
        {
            var choice = choose(document);
            if (choice == ScanChoice.Stop)
            {
                return new ChangeScan(documents, bytes, after, IsExhausted: false);
            }

            after = document.Sequence;
            if (choice == ScanChoice.Take)
            {
                documents.Add(document);
                bytes += document.Tree.Body.Json.Length + document.Extras.Size;
            }

            if (documents.Count >= maxRows || bytes >= maxBytes || ++seen >= Tuning.ScanRows)
            {
                return new ChangeScan(documents, bytes, after, IsExhausted: false);
            }
        }

        return new ChangeScan(documents, bytes, after, IsExhausted: true);
    }
}
