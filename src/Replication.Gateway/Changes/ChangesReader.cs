using System.Text.Json;
using Replication.Databases;

namespace Replication.Gateway;

/// <summary>One request's way through a feed, page by page. Each page has a view of its own, and the access of that view.</summary>
internal sealed class ChangesReader : IDisposable
{
    private const int PageRows = 500;
    private const int PageBytes = 1024 * 1024;

    private readonly GatewayRequest _request;
    private readonly ChangesOptions _options;
    private readonly FeedQuery _query;
    private readonly ChangeWaiter _waiter;
    private readonly bool _mayDiscard;
    private readonly long _emptyAt;
    private ChangeFeed _feed;
    private FeedPosition _position;

    public ChangesReader(GatewayRequest request, ChangesOptions options)
    {
        using var view = request.Read();
        (_request, _options, _waiter) = (request, options, new ChangeWaiter(request.Database.Database));
        _query = options.Query with { ActiveOnlyThrough = options.ActiveOnly ? view.State.LastSequence : 0 };
        _feed = new ChangeFeed(_query, request.Caller.AccessIn(view));
        LastSequence = _position = ChangeFeed.Resume(view, options.Since ?? FeedPosition.At(view.State.LastSequence));
        _mayDiscard = request.Database.Setup.Config.TombstoneLifetime is not null || view.FindDiscards(_query.Collection, ChannelName.Star) != default;
        _emptyAt = _position == FeedPosition.Start ? view.State.LastSequence : options.EmptyAt;
        RequireNoGap(view);
    }

    /// <summary>Where the client is to resume.</summary>
    public FeedPosition LastSequence { get; private set; }

    public string LastSequenceText => TextOf(LastSequence);

    public long Count { get; private set; }

    /// <summary>Whether the last page reached the end of the feed.</summary>
    public bool IsCaughtUp { get; private set; }

    public bool IsAtLimit => Count >= _options.Limit;

    /// <summary>Writes the next rows as JSON values, and calls <paramref name="afterRow"/> after each.</summary>
    /// <exception cref="ReplicationException">The caller has been signed out.</exception>
    public void WritePage(Utf8JsonWriter writer, Action? afterRow = null)
    {
        using var view = _request.Read();
        var access = _request.Caller.AccessIn(view);
        _feed = access == _feed.Access ? _feed : new ChangeFeed(_query, access);
        RequireNoGap(view);
        var user = access.Name is { } name && _query.Ids is null ? view.GetPrincipal(name) : null;
        var (seen, bytes) = (0, 0L);
        IsCaughtUp = false;
        foreach (var row in _feed.Read(view, _position))
        {
            WriteUserRow(before: row.Position);
            if (IsAtLimit || ++seen > PageRows || bytes > PageBytes)
            {
                return;
            }

            _position = row.Position;
            if (row.Kind != FeedRowKind.Skipped)
            {
                WriteRow(row.Position, row.Document.Id, json => WriteChange(json, row, access));
                bytes += _options.IncludeDocs ? row.Document.Tree.Body.Json.Length : 0;
            }
        }

        WriteUserRow(before: FeedPosition.At(long.MaxValue));

        // The change of access that the last row belongs to is now complete, so the client resumes after all of it.
        (_position, LastSequence, IsCaughtUp) = (FeedPosition.At(view.State.LastSequence), FeedPosition.At(LastSequence.Major), true);

        // A client whose channels are quiet must still move on, or it would come to look as if it had been away.
        LastSequence = _mayDiscard && !IsAtLimit ? _position : LastSequence;

        // As in Sync Gateway, a change to the user's own account has a row, with no revisions.
        void WriteUserRow(FeedPosition before)
        {
            if (user is not null && FeedPosition.At(user.Sequence) is var at && at.CompareTo(_position) > 0 && at.CompareTo(before) < 0 && !IsAtLimit)
            {
                WriteRow(_position = at, $"_user/{user.Name}", json => json.WriteStrings("changes", []));
            }
        }

        void WriteRow(FeedPosition position, string id, Action<Utf8JsonWriter> writeRest)
        {
            writer.WriteStartObject();
            writer.WritePropertyName("seq");
            writer.WriteRawValue(IsMarked(position) ? $"\"{TextOf(position)}\"" : position.Json, skipInputValidation: true);
            writer.WriteString("id", id);
            writeRest(writer);
            writer.WriteEndObject();
            (LastSequence, Count) = (position, Count + 1);
            afterRow?.Invoke();
        }
    }

    /// <summary>Ends when a commit may have added a row, or changed the caller's access.</summary>
    public Task WaitAsync() => _waiter.WaitAsync(_position.Major, (_query.Collection, _feed.Topics), (Topic.Principals, _feed.Access.Topics));

    public void Dispose() => _waiter.Dispose();

    /// <summary>A reader has no name here, so its position must tell a first pull that is under way from an old checkpoint.</summary>
    private bool IsMarked(FeedPosition position) => _mayDiscard && position.Major < _emptyAt && position != FeedPosition.Start;

    private string TextOf(FeedPosition position) => IsMarked(position) ? FormattableString.Invariant($"{position}{ChangesOptions.BeginningMark}{_emptyAt}") : position.ToString();

    private void RequireNoGap(IDatabaseView view)
    {
        if (_feed.DiscardsIn(view).Through > Math.Max(_position.Major, _emptyAt))
        {
            throw ChangeFeed.Outlived();
        }
    }

    private void WriteChange(Utf8JsonWriter writer, FeedRow row, UserAccess access)
    {
        var (tree, isCurrent) = (row.Document.Tree, row.Kind == FeedRowKind.Current);
        writer.WriteFlag("deleted", row.Deleted);
        writer.WriteFlag("revoked", row.Kind == FeedRowKind.Revoked);
        if (row.RemovedFrom.Length > 0)
        {
            writer.WriteStrings("removed", row.RemovedFrom);
        }

        if (_options.IncludeDocs)
        {
            writer.WritePropertyName("doc");
            new ShownRevision(row.Document, row.Revision, row.Deleted, isCurrent ? tree.Body : null).WriteTo(writer, _request.Database.Database.Engine.Blobs);
        }

        // A deleted leaf is named to every reader of the document, so that a branch that it holds gets closed.
        var others = _options.AllLeaves && row.Kind != FeedRowKind.Revoked && row.Revision == tree.Current
            ? tree.Leaves().Where(leaf => leaf.Id != row.Revision && (leaf.Deleted ? !_options.ActiveOnly : access.CanRead(_query.Collection, leaf.Body)))
            : [];
        writer.WriteList("changes", others.Select(leaf => leaf.Id).Prepend(row.Revision), static (list, id) => list.WriteObject(null, change => change.WriteString("rev", id.Text)));
    }
}
