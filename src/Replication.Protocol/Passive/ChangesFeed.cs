using System.Text.Json;

namespace Replication.Protocol;

/// <summary>
/// Answers one <c>subChanges</c>: announces a collection's changes, and sends the revisions that the peer asks for. It keeps
/// what it announced until the peer answers, so an announced revision is never missing.
/// </summary>
internal sealed class ChangesFeed
{
    private readonly SessionContext _context;
    private readonly RevisionSender _sender;
    private readonly CollectionChannel _channel;
    private readonly bool _isContinuous;
    private readonly int _batchRows;
    private readonly HashSet<string>? _ids;
    private readonly long _skipTombstonesThrough;
    private long _position;
    private int _unansweredBatches;
    private int _unansweredRevisions;
    private bool _mayHaveMore = true;
    private bool _hasCaughtUp;

    /// <exception cref="ReplicationException">The request asks for something that is not served.</exception>
    public ChangesFeed(SessionContext context, RevisionSender sender, CollectionChannel channel, BlipMessage request)
    {
        (_context, _sender, _channel) = (context, sender, channel);
        var properties = request.Properties;
        if (properties.Text("filter"u8) is { Length: > 0 } filter)
        {
            throw Faults.BadRequest($"The filter {Quoting.Quote(filter)} is not supported: this database has no channels.");
        }

        // A position that this database never gave out belongs to another, or to this one before a restore.
        var last = context.View.State.LastSequence;
        _position = properties.Flag("future"u8) ? last : properties.Number("since"u8) is { } since && since <= last ? since : 0;
        _isContinuous = properties.Flag("continuous"u8);
        _batchRows = (int)Math.Clamp(properties.Number("batch"u8) ?? Tuning.BatchRows, 1, Tuning.MaxBatchRows);

        // A document deleted after this moment may have been sent alive, so its tombstone must follow.
        _skipTombstonesThrough = properties.Flag("activeOnly"u8) ? last : 0;
        _ids = MessageJson.Read(request, "'subChanges'", static body =>
            body.ValueKind != JsonValueKind.Null && body.TryGetProperty("docIDs", out var ids) && ids.ValueKind != JsonValueKind.Null && ids.GetArrayLength() > 0
                ? ids.ToList(MessageJson.Text).ToHashSet()
                : null);
    }

    /// <summary>Whether it has announced all that it ever will.</summary>
    public bool HasEnded => _hasCaughtUp && !_isContinuous;

    private bool CanAnnounce =>
        _mayHaveMore && _unansweredBatches < Tuning.UnansweredBatches && _unansweredRevisions < Tuning.WindowRevisions && _context.HasRoomToSend;

    public void OnChanged() => _mayHaveMore = !HasEnded;

    /// <summary>Announces one batch if there is room, and tells whether another could follow at once.</summary>
    public bool Advance()
    {
        if (!CanAnnounce)
        {
            return false;
        }

        var scan = ChangeScan.Read(_context.View, _channel.Number, _position, _batchRows, Choose);
        (_position, _mayHaveMore) = (scan.End, !scan.IsExhausted);
        if (scan.Documents.Count > 0)
        {
            _unansweredBatches++;
            _context.HeldBytes += HeldBy(scan);
            _context.Blip.Ask(_channel.Request("changes").WithBody(ChangeRow.Write(scan.Documents)), reply => OnAnswer(scan, reply));
        }

        if (scan.IsExhausted && !_hasCaughtUp)
        {
            _hasCaughtUp = true;
            _context.Blip.Tell(_channel.Request("changes").WithBody("[]"u8.ToArray()));
        }

        if (scan.IsExhausted && _isContinuous)
        {
            _context.Replica.Watch(_channel.Number, _position);
        }

        return CanAnnounce;
    }

    /// <summary>
    /// The revision at which to end the history: the latest of the peer's that the current one supersedes. One that lost a
    /// conflict here counts, or the peer would meet that conflict again.
    /// </summary>
    private static RevisionId? LatestHeld(RevisionTree tree, List<string> held)
    {
        RevisionId? latest = null;
        foreach (var text in held)
        {
            if (RevisionId.TryParse(text, out var id) && id.Generation < tree.Current.Generation && id.Generation > (latest?.Generation ?? 0) && tree.Contains(id))
            {
                latest = id;
            }
        }

        return latest;
    }

    private static long HeldBy(ChangeScan scan) => scan.Bytes + (scan.Documents.Count * Tuning.AnnouncedRowBytes);

    private ScanChoice Choose(DocumentRecord document) =>
        (document.Tree.Deleted && document.Sequence <= _skipTombstonesThrough) || _ids?.Contains(document.Id) == false ? ScanChoice.Skip : ScanChoice.Take;

    private void OnAnswer(ChangeScan scan, BlipMessage reply)
    {
        _unansweredBatches--;
        _context.HeldBytes -= HeldBy(scan);

        // Going on after a refused batch would let the peer's checkpoint pass it.
        var wanted = ChangeRow.ReadReply(reply.OrThrow("announce changes"));
        var terms = ReceiverTerms.Of(reply);
        for (var i = 0; i < Math.Min(wanted.Count, scan.Documents.Count); i++)
        {
            if (wanted[i] is { } held)
            {
                var document = scan.Documents[i];
                var hasBlobs = document.Tree.Body.Blobs.Length > 0;
                _unansweredRevisions += hasBlobs ? 1 : 0;
                _sender.Send(_channel, document, LatestHeld(document.Tree, held), terms, isPush: false, hasBlobs ? _ => _unansweredRevisions-- : null);
            }
        }
    }
}
