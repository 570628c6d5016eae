using Replication.Rows;

namespace Replication.Writing;

/// <summary>
/// The highest revision count of any document that a gateway's database has forgotten. New documents count on from it: one that is
/// made again would otherwise lose to its own former life on a linked cluster.
/// </summary>
internal sealed class RevisionFloor(PendingCommit commit)
{
    private const string Key = "revision-floor";

    private long? _count;
    private bool? _isKept;

    public long Count => _count ??= commit.View.FindSetting(Key) is { } stored ? RowCodec.DecodeNumber(stored.Value) : 0;

    public void Raise(long count)
    {
        if ((_isKept ??= commit.View.BelongsToGateway) && count > Count)
        {
            _count = count;
            commit.Access.Save(new SaveSetting(Key, RowCodec.Encode(count)));
        }
    }
}
