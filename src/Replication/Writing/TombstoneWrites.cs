using Replication.Replicators;
using Replication.Rows;

namespace Replication.Writing;

/// <summary>The tombstones that one commit discards.</summary>
internal sealed class TombstoneWrites(PendingCommit commit)
{
    private readonly Dictionary<(int Collection, string Channel), Discards> _discards = [];
    private readonly HashSet<(int Collection, string Channel)> _changed = [];
    private List<TombstoneHold>? _holds;

    public bool HasDiscarded => _changed.Count > 0;

    public Discards Find(int collection, string channel = ChannelName.Star) =>
        _discards.TryGetValue((collection, channel), out var known) ? known : _discards[(collection, channel)] = commit.View.FindDiscards(collection, channel);

    public DocumentRecord? Discard(DiscardTombstone discard, DocumentRecord? current)
    {
        // A sync function can grant access from a deletion, and that would end with the tombstone.
        if (current is not { IsGone: true } || current.Cas != discard.Cas || current.Tree.Body.Routing?.Grants.Length > 0)
        {
            return null;
        }

        _holds ??= [.. commit.View.Settings(TombstoneHold.Prefix).SelectMany(row => TombstoneHold.Decode(row.Setting.Value))];
        if (_holds.Exists(hold => hold.Collection == discard.Collection && hold.After < current.Sequence))
        {
            return null;
        }

        var marks = MarksOf(discard.Collection, current);
        if (marks.GroupBy(mark => LinkLeases.FamilyOf(mark.Link)).Any(remote => !remote.Any(mark => mark.IsDelivered)))
        {
            return null;
        }

        marks.ForEach(mark => commit.Links.NoteDiscarded(mark.Link, mark.Commit));
        commit.Purge(discard.Collection, discard.Id);
        var at = commit.Documents.Silence(discard.Collection, discard.Id);
        var time = Math.Max(current.Cas, current.Tree.CurrentNode.Stamp.Current.Time);
        foreach (var stay in current.Channels.Append(current.StayIn(ChannelName.Star)))
        {
            _discards[(discard.Collection, stay.Channel)] = Find(discard.Collection, stay.Channel).With(new Discards(stay.End ?? current.Sequence, at) { Time = time });
            _changed.Add((discard.Collection, stay.Channel));
        }

        return current;
    }

    public void Flush()
    {
        foreach (var (collection, channel) in _changed)
        {
            commit.Put(Keys.Of(RowKind.Discards, collection, channel), RowCodec.Encode(_discards[(collection, channel)]));
        }
    }

    /// <summary>The links whose remotes have held the document, and whether each is known to have the tombstone.</summary>
    private List<(string Link, long Commit, bool IsDelivered)> MarksOf(int collection, DocumentRecord tombstone)
    {
        var marks = new List<(string, long, bool)>();
        foreach (var (key, link) in commit.Links.LinksOf(collection))
        {
            if (commit.View.TryGetOfDocument(RowKind.Mark, link.Number, tombstone.Number, out var value))
            {
                var mark = RowCodec.DecodeMark(value);
                marks.Add((key, mark.Commit, mark.Revision == tombstone.Tree.Current && link.Trusts(mark.Commit)));
            }
        }

        return marks;
    }
}
