namespace Replication.Tests.Replicators;

/// <summary>A client and a server, both empty, and short ways to configure a replicator between them.</summary>
public abstract class ReplicatorTest : DatabaseTest
{
    internal Node Client { get; private set; } = null!;

    internal Node Server { get; private set; } = null!;

    /// <summary>The client's default collection, with no options of its own.</summary>
    internal CollectionConfiguration Documents => Client.Documents;

    internal ReplicatorConfiguration OneShot => new(Server.Endpoint) { MaxAttemptWaitTime = TimeSpan.FromMilliseconds(50) };

    internal ReplicatorConfiguration Continuous => OneShot with { Continuous = true };

    public override async Task InitializeAsync() => (Client, Server) = await OpenPairAsync(Transport.InProcess);

    internal static string Join(IEnumerable<string> ids) => string.Join(' ', ids.Order(StringComparer.Ordinal));

    /// <summary>The live documents of the default collection.</summary>
    internal static string IdsOf(Node node)
    {
        using var view = node.Database.Read();
        return Join(view.Changes(node.Documents.Number, 0).Where(document => !document.Tree.Deleted).Select(document => document.Id));
    }

    internal static Task<ReplicatorStatus> RunAsync(Replicator replicator) => replicator.RunAsync().WaitAsync(Deadline);

    /// <summary>Runs it, and gives a line for each document event.</summary>
    internal static async Task<string[]> EventsOfRunAsync(Replicator replicator)
    {
        var events = replicator.WatchDocumentsAsync();
        await RunAsync(replicator);
        return [.. (await events.ToListAsync()).SelectMany(LinesOf).Order(StringComparer.Ordinal)];
    }

    internal static IEnumerable<string> LinesOf(DocumentReplication batch) => batch.Documents.Select(document =>
        $"{(batch.IsPush ? "push" : "pull")} {document.Id}{(document.Flags == DocumentFlags.None ? "" : $" {document.Flags}")} {document.Error?.Code}".TrimEnd());

    internal static async Task<Replicator> IdleAsync(Replicator replicator)
    {
        replicator.Start();
        await replicator.ReachesAsync(ReplicatorActivity.Idle);
        return replicator;
    }

    internal Replicator Create(ReplicatorConfiguration configuration, params CollectionConfiguration[] collections) =>
        Client.Database.CreateReplicator(collections.Length == 0 ? configuration : configuration with { Collections = collections });

    /// <summary>Creates a collection on both sides.</summary>
    internal (Collection Ours, Collection Theirs) Both(string name) => (Client.Database.CreateCollection(name), Server.Database.CreateCollection(name));
}
