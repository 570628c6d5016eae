namespace Replication.Core;

/// <summary>
/// A collection's changes as one reader may see them, merged from the index of each channel. It keeps no state but the
/// position, so a reader may stop after any row, and its access may change before the next.
/// </summary>
/// <remarks>
/// A held channel gives its entries at their own sequences, and those from before the grant under the grant's sequence. A lost
/// channel gives all of its entries under the sequence of the loss. Entries only move forwards, and a new grant or loss only
/// moves a channel's rows forwards, so nothing that the reader needs ever comes to stand behind it.
/// </remarks>
internal sealed class ChangeFeed
{
    private readonly FeedQuery _query;
    private readonly Dictionary<string, Spans> _sources;

    /// <summary>When any channel was held that has since been lost. The star's back-fill stands in for each of them.</summary>
    private readonly Spans _pastOfAll;

    public ChangeFeed(FeedQuery query, UserAccess access)
    {
        (_query, Access) = (query, access);
        var history = access.History(query.Collection);
        _sources = query.Channels is null
            ? new Dictionary<string, Spans>(history)
            : query.Channels.ToDictionary(channel => channel, channel => history.GetValueOrDefault(channel).Union(history.GetValueOrDefault(ChannelName.Star)));
        _pastOfAll = _sources.Values.Aggregate(default(Spans), (all, spans) => all.Union(spans.Past));
        Topics = [.. _sources.Where(source => source.Value.IsOpen).Select(source => source.Key)];
    }

    public UserAccess Access { get; }

    /// <summary>What a commit must touch in the collection to add a row to this feed.</summary>
    public string[] Topics { get; }

    /// <summary>A position that this database never gave out belongs to another, or to this one before a restore.</summary>
    public static FeedPosition Resume(IDatabaseView view, FeedPosition since) => since.Major <= view.State.LastSequence ? since : FeedPosition.Start;

    /// <summary>Refuses a reader that may hold a deleted document, and has no way to find out which.</summary>
    public static ReplicationException Outlived() => ReplicationException.Http(
        410, "Deletions that this client had yet to pull have been discarded here. Push its changes, then delete its database and pull anew.");

    /// <summary>What is gone from the channels that the reader has held. Once it has been told of a channel's loss, that channel is no longer its concern.</summary>
    public Discards DiscardsIn(IDatabaseView view)
    {
        if (view.FindDiscards(_query.Collection, ChannelName.Star) == default || _query.Ids?.All(id => view.FindDocuments(_query.Collection, [id]) is [not null]) == true)
        {
            return default;
        }

        var all = default(Discards);
        foreach (var (channel, spans) in _sources)
        {
            if (!spans.IsEmpty && view.FindDiscards(_query.Collection, channel) is var gone && gone.Through > spans.Edges[0])
            {
                all = all.With(spans.IsOpen ? gone : gone with { Through = Math.Min(gone.Through, spans.LastEdge) });
            }
        }

        return all;
    }

    /// <summary>The rows after a position, in order. Once they end, the reader stands at the view's last sequence.</summary>
    public IEnumerable<FeedRow> Read(IDatabaseView view, FeedPosition after)
    {
        var cursors = new PriorityQueue<IEnumerator<Entry>, FeedPosition>();
        var index = new FeedIndex(view, _query);
        if (view.IsRemote && _query.Ids is null)
        {
            view.ExpectChannels(_query.Collection, from source in _sources let start = StartOf(source.Value, after) where start is not null select (source.Key, start.Value));
        }

        foreach (var (channel, spans) in _sources)
        {
            Advance(EntriesOf(index, channel, spans, after).GetEnumerator());
        }

        var group = new List<Entry>();
        while (cursors.TryPeek(out _, out var position))
        {
            for (group.Clear(); cursors.TryPeek(out var cursor, out var next) && next == position; Advance(cursors.Dequeue()))
            {
                group.Add(cursor.Current);
            }

            yield return Judge(position, group);
        }

        void Advance(IEnumerator<Entry> cursor)
        {
            if (cursor.MoveNext())
            {
                cursors.Enqueue(cursor, cursor.Current.Position);
            }
        }
    }

    /// <summary>The sequence after which a channel's entries lie beyond the position, or null if none does.</summary>
    private long? StartOf(Spans spans, FeedPosition after)
    {
        if (spans.IsEmpty || (!spans.IsOpen && (!_query.Revocations || spans.LastEdge <= _query.ActiveOnlyThrough || after.CompareTo(FeedPosition.At(spans.LastEdge)) >= 0)))
        {
            return null;
        }

        var edge = spans.LastEdge;
        return after.Major < edge ? 0
            : after.Major > edge || after.IsPlain ? after.Major - (after.IsPlain ? 0 : 1)
            : spans.IsOpen ? Math.Min(after.Minor, edge - 1) : after.Minor;
    }

    private IEnumerable<Entry> EntriesOf(FeedIndex index, string channel, Spans spans, FeedPosition after)
    {
        foreach (var (sequence, document) in StartOf(spans, after) is { } start ? index.Entries(channel, start) : [])
        {
            var position = spans.IsOpen && sequence >= spans.LastEdge ? FeedPosition.At(sequence) : new FeedPosition(spans.LastEdge, sequence);
            yield return new Entry(position, channel, spans, document, sequence);
        }
    }

    /// <summary>The entries at one position are all of one write, and so of one document.</summary>
    private FeedRow Judge(FeedPosition position, List<Entry> entries)
    {
        var (document, sequence) = (entries[0].Document, entries[0].Sequence);
        var (isInChannel, isRemoved, isRevoked, removedFrom, removal) = (false, false, false, Array.Empty<string>(), default(ChannelInterval?));
        foreach (var entry in entries)
        {
            var stay = document.StayIn(entry.Channel);
            var isEnding = stay.End is not null || document.Tree.Deleted || !entry.Spans.IsOpen;

            // An ending matters only to a reader that could have had the document, which a grant's own back-fill never gave it.
            var held = position.IsPlain ? entry.Spans : entry.Channel == ChannelName.Star && entry.Spans.IsOpen ? _pastOfAll : entry.Spans.Past;
            if (isEnding && !held.Overlaps(stay.Start, stay.End))
            {
                continue;
            }

            isRevoked |= !entry.Spans.IsOpen;
            isInChannel |= entry.Spans.IsOpen && stay.End is null;
            isRemoved |= entry.Spans.IsOpen && stay.End is not null;
            removedFrom = stay.End is not null ? [.. removedFrom, entry.Channel] : removedFrom;
            removal = stay.End is null ? removal : stay;
        }

        var kind = _query.Ids?.Contains(document.Id) == false || document.Tree.IsUnseen ? FeedRowKind.Skipped
            : isInChannel ? FeedRowKind.Current
            : KindOfEnding(document, isRemoved, isRevoked);
        var (revision, deleted) = kind != FeedRowKind.Current && removal is { EndedBy: { } by } ended ? (by, ended.ByDeletion) : (document.Tree.Current, document.Tree.Deleted);
        var isQuiet = (deleted || !isInChannel) && Math.Max(sequence, kind == FeedRowKind.Revoked ? position.Major : 0) <= _query.ActiveOnlyThrough;
        return new FeedRow(position, isQuiet ? FeedRowKind.Skipped : kind, document, revision, deleted, removedFrom);
    }

    /// <summary>
    /// A document that the reader can still read is never taken from it: another of its replications may have pulled it through
    /// another channel. If this feed will not bring it again, it is given as it is now.
    /// </summary>
    private FeedRowKind KindOfEnding(DocumentRecord document, bool isRemoved, bool isRevoked)
    {
        if (!Access.CanRead(_query.Collection, document.Tree.Body))
        {
            return isRemoved ? FeedRowKind.Removed : isRevoked ? FeedRowKind.Revoked : FeedRowKind.Skipped;
        }

        // A back-fill leaves tombstones out, so no other channel can be relied on to bring one.
        var comesAnyway = !document.Tree.Deleted && (IsFed(ChannelName.Star) || Array.Exists(document.Tree.Body.Routing?.Channels ?? [], IsFed));
        return (isRemoved || (isRevoked && document.Tree.Deleted)) && !comesAnyway ? FeedRowKind.Current : FeedRowKind.Skipped;

        bool IsFed(string channel) => _sources.GetValueOrDefault(channel).IsOpen;
    }

    private readonly record struct Entry(FeedPosition Position, string Channel, Spans Spans, DocumentRecord Document, long Sequence);
}
