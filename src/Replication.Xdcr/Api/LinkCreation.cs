using Replication.Gateway;

namespace Replication.Xdcr;

/// <summary>Creates a link, once its two buckets are known to exist and to resolve conflicts alike.</summary>
internal sealed class LinkCreation(RemoteClusterStore remotes, LinkDefaults defaults, XdcrLinks links)
{
    private const string Duplicate = "Replication to the same remote cluster and bucket already exists";

    public ManageRoute[] All => [new("POST", "controller/createReplication", Permission.ChangeLinks, CreateAsync)];

    private static ManageException Refusal(string text) => ManageException.Wrapped(ManageException.Whole, text);

    /// <summary>In Couchbase's words, which scripts look for.</summary>
    private static string NoBucket(string side, string name) =>
        $"Error validating {side} bucket {Quoting.Quote(name)}. err=BucketValidationInfo Operation failed after max retries. Last error: Bucket doesn't exist";

    /// <inheritdoc cref="NoBucket"/>
    private static string NoCluster(string name) => $"cannot find remote cluster\n err = unknown remote cluster : refName - {Quoting.Plain(name)}";

    /// <summary>The target's conflict mode, or null after noting a fault.</summary>
    private static async Task<string?> AskTargetAsync(ManageForm form, RemoteCluster remote, string bucket, CancellationToken cancellationToken)
    {
        try
        {
            if (await RemoteChecks.ReadUuidAsync(remote, cancellationToken) != remote.Uuid)
            {
                form.Refuse("toCluster", $"{remote.Address} is no longer the cluster that the reference was made for. Delete the reference, and create it again.");
            }
            else if (await RemoteChecks.ReadConflictModeAsync(remote, bucket, cancellationToken) is { } mode)
            {
                return mode;
            }
            else
            {
                form.Refuse("toBucket", NoBucket("target", bucket));
            }
        }
        catch (ReplicationException error)
        {
            form.Refuse("toCluster", error.Message);
        }

        return null;
    }

    private async Task CreateAsync(GatewayRequest request)
    {
        var (form, aborted) = (await ManageForm.ReadAsync(request), request.Context.RequestAborted);
        var (from, cluster, to) = (form.Required("fromBucket"), form.Required("toCluster"), form.Required("toBucket"));
        request.User.Require(Permission.ChangeLinks, from);
        if (form.OneOf("replicationType", "continuous") is null)
        {
            form.Refuse("replicationType", "replicationType cannot be empty");
        }

        // A new link has nothing to stream again, so either value holds.
        form.Flag(LinkParameters.SkipRestream);
        var (isTrial, settings) = (form.Flag("just_validate") == true, LinkParameters.Apply(defaults.Read(), form));
        var source = request.Server.Databases.Find(from);
        var remote = remotes.List().Find(each => each.Name == cluster) is { } named ? await remotes.FindAsync(named.Uuid, aborted) : null;
        if (source is null)
        {
            form.Refuse("fromBucket", NoBucket("source", from));
        }

        if (remote is null)
        {
            form.Refuse("toCluster", NoCluster(cluster));
        }

        var targetMode = remote is null ? null : await AskTargetAsync(form, remote, to, aborted);
        form.Finish(isWrapped: true);
        var link = new LinkDefinition(remote!.Uuid, from, to, settings);
        if (await MisfitOfAsync(link, BucketSettings.NameOf(BucketSettings.Of(source!.Database).ConflictMode), targetMode) is { } misfit)
        {
            throw Refusal(misfit);
        }

        await (isTrial ? Task.CompletedTask : StoreAsync(link, cluster));
        await request.ReplyObjectAsync(200, writer => writer.WriteString("id", link.Id));
    }

    /// <summary>Why two buckets that exist cannot be linked, or null if they can.</summary>
    private async Task<string?> MisfitOfAsync(LinkDefinition link, string sourceMode, string? targetMode) =>
        link.SourceBucket == link.TargetBucket && link.RemoteUuid == await remotes.OwnUuidAsync() ? "Replication from a bucket to the same bucket is not allowed"
        : sourceMode != targetMode ? $"Replication between buckets with different ConflictResolutionType setting is not allowed: the source has {sourceMode}, and the target does not"
        : links.Find(link.Id) is not null ? Duplicate
        : null;

    private async Task StoreAsync(LinkDefinition link, string cluster)
    {
        if (!await links.CreateAsync(link))
        {
            throw Refusal(Duplicate);
        }

        // The reference may have been deleted meanwhile. Its deletion looks again too, so one of the two sees the other.
        if (!remotes.List().Exists(remote => remote.Uuid == link.RemoteUuid))
        {
            await links.DeleteAsync(link.Id);
            throw ManageException.Wrapped("toCluster", NoCluster(cluster));
        }
    }
}
