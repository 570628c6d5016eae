namespace Replication.Xdcr.Tests;

public sealed class SharedStorageTests
{
    private const string Shop = "/pools/default/buckets/shop";

    [NeedsPostgres]
    public async Task What_is_managed_through_one_node_holds_on_another_at_once()
    {
        using var postgres = new TestPostgres();
        await using Site first = new() { Postgres = postgres.ConnectionString }, second = new() { Postgres = postgres.ConnectionString };
        await Task.WhenAll(first.StartAsync(), second.StartAsync());
        var uuids = await Task.WhenAll(first.DoAsync("GET /pools"), second.DoAsync("GET /pools"));
        Assert.Equal((string?)uuids[0].Json["uuid"], (string?)uuids[1].Json["uuid"]);

        await first.DoAsync("POST /pools/default/buckets", "name=shop&conflictResolutionType=lww&flushEnabled=1");
        await first.DoAsync("POST /pools/default/buckets", "name=copy&conflictResolutionType=lww");
        await second.DoAsync($"POST {Shop}/scopes", "name=sales");
        await first.DoAsync($"POST {Shop}/scopes/sales/collections", "name=orders");
        await second.PutAsync("shop.sales.orders", "one");
        await first.DoAsync($"POST {Shop}/controller/doFlush");
        Assert.Equal(("lww", ""), ((string?)(await second.DoAsync($"GET {Shop}")).Json["conflictResolutionType"], await second.IdsAsync("shop.sales.orders")));
        await second.DoAsync($"DELETE {Shop}/scopes/sales");
        Assert.Single((await first.DoAsync($"GET {Shop}/scopes")).Json["scopes"]!.AsArray());

        await first.DoAsync("POST /settings/replications", "priority=Low");
        await first.DoAsync("POST /pools/default/remoteClusters", $"name=self&{first.Reference}");
        var id = (await second.DoAsync("POST /controller/createReplication", "replicationType=continuous&fromBucket=shop&toCluster=self&toBucket=copy&pauseRequested=true")).Json["id"];
        Assert.Equal("Low", (string?)(await first.DoAsync($"GET /settings/replications/{id}")).Json["priority"]);
        (await first.SendAsync("DELETE /pools/default/remoteClusters/self")).Refused("_", "referenced by replications");

        await second.DoAsync($"DELETE {Shop}");
        Assert.Equal(("[]", 404), ((await first.DoAsync("GET /pools/default/tasks")).Text, (await first.SendAsync($"GET {Shop}")).Status));
    }
}
