using Replication.Connections;
using Replication.Gateway;
using Replication.Protocol;
using Replication.Rows;

namespace Replication.Xdcr;

/// <summary>What a link is to do, by what its target has just said of itself.</summary>
/// <param name="Remote">The reference that it was made with.</param>
/// <param name="Target">The target bucket.</param>
/// <param name="Pairings">The collections that are mapped and exist on both sides.</param>
/// <param name="Unpaired">Those that are mapped to a collection which the target lacks.</param>
/// <param name="Unconfirmed">The changes that no checkpoint on the target accounts for, and those that it refused.</param>
internal sealed record LinkPlan(RemoteCluster Remote, BucketDescription Target, IReadOnlyList<LinkPlan.Pairing> Pairings, IReadOnlyList<CollectionPair> Unpaired, long Unconfirmed)
{
    /// <summary>The numbers of the collections that are mapped, whatever the target has.</summary>
    public static IEnumerable<int> SourcesOf(GatewayDatabase source, LinkSettings settings)
    {
        var numbers = source.Setup.Keyspaces.ToDictionary(keyspace => keyspace.Name, keyspace => keyspace.Number);
        return MappingOf(settings).Unpaired(numbers.Keys, []).Select(pair => numbers[pair.Source]).Distinct();
    }

    /// <summary>Asks the target, over a connection of its own.</summary>
    /// <exception cref="ReplicationException">It cannot be reached, refuses, or does not fit the source.</exception>
    public static async Task<LinkPlan> MakeAsync(GatewayDatabase source, LinkDefinition link, RemoteClusterStore remotes, CancellationToken cancellation)
    {
        var remote = await remotes.FindAsync(link.RemoteUuid, cancellation)
            ?? throw new ReplicationException(DatabaseError.NotFound, $"There is no reference to the remote cluster {link.RemoteUuid}.");
        var configuration = remote.Secure(new ReplicatorConfiguration(remote.EndpointOf(link.TargetBucket)));
        await using var errand = await Errand.OpenAsync(configuration, new ConnectionMemory(), TimeProvider.System, [CollectionName.Default], cancellation);
        var (target, mode) = (BucketDescription.Read(await errand.AskAsync(OutgoingMessage.Request(LinkMessages.Describe))), BucketSettings.Of(source.Database).ConflictMode);
        if (target.Mode != mode)
        {
            throw ReplicationException.Http(
                409, $"The target bucket settles conflicts by {BucketSettings.NameOf(target.Mode)}, and the source by {BucketSettings.NameOf(mode)}. Create it again with the source's mode.");
        }

        var (mapping, numbers) = (MappingOf(link.Settings), source.Setup.Keyspaces.ToDictionary(keyspace => keyspace.Name, keyspace => keyspace.Number));
        List<Pairing> pairings = [.. mapping.Pair(numbers.Keys, target.Collections).Select(pair => new Pairing(numbers[pair.Source], pair, LinkRows.KeyOf(link, numbers[pair.Source], pair)))];
        return pairings.Count <= Limits.CollectionsPerConnection
            ? new LinkPlan(remote, target, pairings, mapping.Unpaired(numbers.Keys, target.Collections), await CountUnconfirmedAsync(source.Database, errand, pairings))
            : throw new ReplicationException(DatabaseError.Unsupported, $"The link pairs {pairings.Count} collections, and the limit is {Limits.CollectionsPerConnection}. Map fewer.");
    }

    private static CollectionMapping MappingOf(LinkSettings settings) =>
        CollectionMapping.Compile(settings.CollectionsExplicitMapping, settings.CollectionsMigrationMode, settings.ColMappingRules);

    private static async Task<long> CountUnconfirmedAsync(Database source, Errand errand, List<Pairing> pairings)
    {
        var id = Read(source, view => view.State.Source);
        var reply = await errand.AskAsync(OutgoingMessage.Request(LinkMessages.ReadCheckpoints).WithBody(MessageJson.WriteList(pairings, 96, (writer, pairing) =>
        {
            writer.WriteStartArray();
            writer.WriteStringValue(pairing.Pair.Target.ToString());
            writer.WriteStringValue(RemoteCheckpoint.IdOf(id, pairing.Key));
            writer.WriteEndArray();
        })));
        var copies = MessageJson.ReadList(reply.OrThrow("read the checkpoints"), "the list of checkpoints", CheckpointCodec.FromJson);
        return Read(source, view => Backlog.Rejected(view, pairings).Count + pairings.Select((pairing, i) =>
            Backlog.After(view, pairing.Collection, copies.ElementAtOrDefault(i) is { } copy && view.Covers(copy.Position) ? copy.Local : 0)).Sum());
    }

    private static T Read<T>(Database source, Func<DatabaseView, T> read)
    {
        using var view = source.Read();
        return read(view);
    }

    /// <summary>One pair of collections, with a checkpoint of its own. So a pair that is new starts from the first change.</summary>
    /// <param name="Collection">The source collection's number.</param>
    /// <param name="Pair">Its names.</param>
    /// <param name="Key">The engine's name for it.</param>
    internal sealed record Pairing(int Collection, CollectionPair Pair, string Key);
}
