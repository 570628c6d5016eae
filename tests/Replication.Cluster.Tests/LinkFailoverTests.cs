using System.Net;
using System.Net.Http.Headers;
using System.Text;
using System.Text.Json.Nodes;
using Replication.Cli.Tests;
using Replication.Service;

namespace Replication.Clustering.Tests;

public sealed class LinkFailoverTests : NodesTest
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false })
    {
        Timeout = Eventually.Deadline,
        DefaultRequestHeaders = { Authorization = new AuthenticationHeaderValue("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($"Administrator:{Node.Password}"))) },
    };

    [NeedsPostgres]
    public async Task An_XDCR_link_is_the_same_from_every_node_and_outlives_the_death_of_its_own()
    {
        using var elsewhere = new TestPostgres();
        await using var target = await StartAsync(options => options with
        {
            Postgres = elsewhere.ConnectionString,
            OtherPorts = [.. options.OtherPorts, new ServiceOptions.Port("manage", new IPEndPoint(IPAddress.Loopback, 0), IsRequired: true)],
        });
        await target.AdminAsync("PUT /db/", "{}");
        var first = await Own(new ProcessNode(Postgres.ConnectionString)).StartAsync();
        ProcessNode[] nodes = [first, await Own(new ProcessNode(Postgres.ConnectionString, "--seed", first.Name)).StartAsync()];
        await Node.FormAsync(nodes);
        await SendAsync(nodes[0], "pools/default/remoteClusters", $"name=far&hostname={target.Service.ManageAddress}&username=Administrator&password={Node.Password}");
        await SendAsync(nodes[1], "controller/createReplication", "replicationType=continuous&fromBucket=db&toCluster=far&toBucket=db&statsInterval=200&failureRestartInterval=1");
        await Task.WhenAll(nodes.Select((node, i) => WriteAsync(node, $"before{i}")));
        var tasks = await Task.WhenAll(nodes.Select(DrainAsync));
        Assert.Equal([200, 200], tasks.Select(task => (long)task["docsWritten"]!));

        var victim = nodes.Single(node => node.Name == (string?)tasks[0]["node"]);
        var survivor = nodes.Single(node => node != victim);
        await WriteAsync(victim, "last");
        await victim.Child.StopAsync(Signals.Kill);
        await WriteAsync(survivor, "after");

        Assert.Equal(survivor.Name, (string?)(await DrainAsync(survivor))["node"]);
        var (sent, stored) = ((await survivor.AdminAsync("GET /db/_all_docs")).Json["rows"]!, (await target.AdminAsync("GET /db/_all_docs")).Json["rows"]!);
        Assert.Equal((400, sent.ToJsonString()), (stored.AsArray().Count, stored.ToJsonString()));
    }

    private static Task<Reply> WriteAsync(Node node, string prefix) =>
        node.AdminAsync("POST /db/_bulk_docs", $$"""{"docs":[{{string.Join(',', Enumerable.Range(0, 100).Select(i => $$"""{"_id":"{{prefix}}-{{i}}"}"""))}}]}""");

    private static Task<JsonNode> DrainAsync(ProcessNode node) => Eventually.HoldsAsync(
        async () => (await SendAsync(node, "pools/default/tasks", null)).AsArray().Single(task => (string?)task!["type"] == "xdcr")!,
        task => (long)task["changesLeft"]! == 0 && (string?)task["status"] == "running",
        "a running link with no change left");

    private static async Task<JsonNode> SendAsync(ProcessNode node, string path, string? form)
    {
        using var request = new HttpRequestMessage(form is null ? HttpMethod.Get : HttpMethod.Post, $"http://{node.Manage}/{path}");
        request.Content = form is null ? null : new StringContent(form, Encoding.UTF8, "application/x-www-form-urlencoded");
        using var response = await Http.SendAsync(request);
        var text = await response.Content.ReadAsStringAsync();
        Assert.True(response.IsSuccessStatusCode, text);
        return JsonNode.Parse(text)!;
    }
}
