namespace Replication.Tests.Conflicts;

/// <summary>What the tests of resolvers share.</summary>
public abstract class ConflictTest : DatabaseTest
{
    internal static IConflictResolver Named(string name) => name switch
    {
        "local" => ConflictResolver.LocalWins,
        "remote" => ConflictResolver.RemoteWins,
        "merge" => ConflictResolver.ThreeWayMerge,
        _ => ConflictResolver.Default,
    };

    internal static ReplicatorConfiguration With(Node remote, IConflictResolver? resolver) =>
        new(remote.Endpoint) { ConflictResolver = resolver, MaxAttemptWaitTime = TimeSpan.FromMilliseconds(50) };

    internal static Task<ReplicatorStatus> SyncAsync(Node client, Node remote, IConflictResolver? resolver) =>
        client.Database.CreateReplicator(With(remote, resolver)).RunAsync().WaitAsync(Deadline);

    /// <summary>A pair whose document <c>doc</c> was synced, and then changed on both sides. Null deletes.</summary>
    internal async Task<(Node Client, Node Server)> ConflictingPairAsync(string? local = """{"a":1,"b":0}""", string? remote = """{"a":0,"b":2}""")
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        await client.Documents.SaveAsync("doc", """{"a":0,"b":0}""");
        await client.SyncAsync(server);
        foreach (var (node, json) in new[] { (client, local), (server, remote) })
        {
            await (json is null ? (Task)node.Documents.DeleteAsync("doc") : node.Documents.SaveAsync("doc", json));
        }

        return (client, server);
    }
}
