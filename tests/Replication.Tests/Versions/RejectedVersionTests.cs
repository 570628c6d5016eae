namespace Replication.Tests.Versions;

public sealed class RejectedVersionTests : DatabaseTest
{
    [Theory]
    [InlineData(Transport.Url)]
    [InlineData(Transport.Vectors)]
    public async Task A_refused_revision_stays_listed_while_only_its_ancestor_arrives_by_way_of_a_third_replica(Transport transport)
    {
        var (client, server) = await OpenPairAsync(transport);
        var third = await OpenAsync("third");
        await server.SaveAsync("a", 1);
        await client.SyncAsync(server);
        await server.SaveAsync("a", 2);
        await third.SyncAsync(server);
        await server.SaveAsync("a", 3);
        var refusing = client.Database.CreateReplicator(new(server.Endpoint) { Collections = [new(client.Documents) { PullFilter = (_, _) => false }] });
        Assert.Equal(1, (await refusing.RunAsync().WaitAsync(Deadline)).Failed);

        await client.SyncAsync(third);
        var status = await refusing.RunAsync().WaitAsync(Deadline);

        Assert.Equal((Node.Body(2), Node.Body(3), 1), (client["a"], server["a"], status.Failed));
        Assert.Empty(await client.ReplicatorTo(server).RetryRejectedRevisionsAsync().WaitAsync(Deadline));
        Assert.Equal(Node.Body(3), client["a"]);
    }

    [Theory]
    [InlineData(Transport.Url)]
    [InlineData(Transport.Vectors)]
    public async Task A_refused_revision_leaves_the_list_once_its_successor_has_come_by_way_of_a_third_replica(Transport transport)
    {
        var (client, server) = await OpenPairAsync(transport);
        var third = await OpenAsync("third");
        await server.SaveAsync("a", 1);
        var refusing = client.Database.CreateReplicator(new(server.Endpoint) { Collections = [new(client.Documents) { PullFilter = (_, _) => false }] });
        Assert.Equal(1, (await refusing.RunAsync().WaitAsync(Deadline)).Failed);
        await server.SaveAsync("a", 2);
        await third.SyncAsync(server);
        await client.SyncAsync(third);

        Assert.Equal(0, (await refusing.RunAsync().WaitAsync(Deadline)).Failed);
    }
}
