using System.Net;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Listener;

namespace Replication.Clustering.Tests;

/// <summary>Against a mock of the API on loopback, with a service account in a folder of the test's own.</summary>
public sealed class KubernetesTests : IAsyncLifetime, IDisposable
{
    private const string Pods = """
        {"kind": "PodList", "items": [
          {"metadata": {"name": "up"}, "status": {"phase": "Running", "podIP": "127.0.0.1"}},
          {"metadata": {"name": "six"}, "status": {"phase": "Running", "podIP": "::1"}},
          {"metadata": {"name": "going", "deletionTimestamp": "2026-01-01T00:00:00Z"}, "status": {"phase": "Running", "podIP": "127.0.0.3"}},
          {"metadata": {"name": "done"}, "status": {"phase": "Succeeded", "podIP": "127.0.0.4"}},
          {"metadata": {"name": "coming"}, "status": {"phase": "Pending"}}]}
        """;

    private readonly string _account = Directory.CreateTempSubdirectory("replication-account-").FullName;
    private readonly HeardLog _log = new();
    private HttpPort _api = null!;

    public async Task InitializeAsync()
    {
        using var authority = TestCertificates.Make("authority", isAuthority: true);
        _api = await HttpPort.StartAsync(new IPEndPoint(IPAddress.Loopback, 0), AnswerAsync, NullLoggerFactory.Instance, new ServerCertificate(new TlsIdentity(TestCertificates.Make("api", authority))));
        Write("ca.crt", authority.ExportCertificatePem());
        Write("namespace", "shop\n");
        Write("token", "current\n");
    }

    public void Dispose() => _log.Dispose();

    public async Task DisposeAsync()
    {
        await _api.DisposeAsync();
        Directory.Delete(_account, recursive: true);
    }

    [Fact]
    public async Task Running_pods_are_contacts_on_this_nodes_port_once_the_account_may_list_them()
    {
        Write("token", "expired");
        using var contacts = ContactsOf(InPod());
        var hearing = _log.HearAsync("403. Let the service account list pods in 'shop'");
        await Eventually.HoldsAsync(() => Task.FromResult(contacts.Known.Any()), _ => hearing.IsCompleted, "a refusal");
        await hearing;

        Write("token", "current");

        await Eventually.EqualAsync("127.0.0.1:4053 [::1]:4053", () => Task.FromResult(string.Join(' ', contacts.Known)));
    }

    [Fact]
    public async Task An_api_that_the_accounts_authority_does_not_vouch_for_is_not_believed()
    {
        using var other = TestCertificates.Make("other", isAuthority: true);
        Write("ca.crt", other.ExportCertificatePem());
        using var pods = new KubernetesPods(InPod());

        Assert.Contains("certificate", (await Assert.ThrowsAsync<ReplicationException>(pods.ListAsync)).Message);
    }

    [Fact]
    public void Outside_a_pod_it_says_what_is_missing()
    {
        Assert.Contains("not a pod", Assert.Throws<ReplicationException>(() => KubernetesOptions.InPod("a=b", name => name == KubernetesOptions.AccountVariable ? _account : null)).Message);
        File.Delete(Path.Combine(_account, "token"));
        Assert.Contains("token is missing", Assert.Throws<ReplicationException>(InPod).Message);
    }

    /// <summary>The second pod can reach PostgreSQL only until it has read the cluster's key, so it has nothing but the API to go by.</summary>
    [NeedsPostgres]
    public async Task A_pod_joins_the_cluster_of_those_that_the_api_lists()
    {
        using var postgres = new TestPostgres();
        using var bridge = new Drawbridge(postgres.ConnectionString);
        var options = new Service.ServiceOptions(new Dictionary<string, string>(), new IPEndPoint(IPAddress.Loopback, 0)) { Postgres = postgres.ConnectionString };
        await using var first = await Service.ReplicationService.StartAsync(options with { Cluster = new(NodeAddress.Parse(":0")!) }, _log, CancellationToken.None);
        await using var second = await Service.ReplicationService.StartAsync(options with { Postgres = bridge.ConnectionString }, _log, CancellationToken.None);
        var address = NodeAddress.Parse(first.Registry!.Jobs.NodeName)! with { Host = "127.0.0.2" };

        // The key is read before the call first yields.
        var starting = ClusterNode.StartAsync(new ClusterOptions(address) { Kubernetes = InPod() }, hocon: null, second.Registry!, _log);
        bridge.Raise();
        await using var node = await starting;

        await node.Joined.WaitAsync(Eventually.Deadline);
        Assert.Equal([first.Registry.Jobs.NodeName, $"{address}"], node.Nodes.Select(each => each.Name).Order(StringComparer.Ordinal));
    }

    private static Task AnswerAsync(HttpContext context, CancellationToken stopping)
    {
        var request = context.Request;
        context.Response.StatusCode = request.Headers.Authorization != "Bearer current" ? 403
            : request.Path == "/api/v1/namespaces/shop/pods" && request.Query["labelSelector"] == "app=replication,tier in (a)" ? 200
            : 404;
        return context.Response.WriteAsync(context.Response.StatusCode == 200 ? Pods : "{}", stopping);
    }

    private Contacts ContactsOf(KubernetesOptions kubernetes) => new(new ClusterOptions(new NodeAddress("127.0.0.2", 4053)) { Kubernetes = kubernetes }, _log);

    private KubernetesOptions InPod() => KubernetesOptions.InPod("app=replication,tier in (a)", new Dictionary<string, string>
    {
        ["KUBERNETES_SERVICE_HOST"] = "127.0.0.1",
        ["KUBERNETES_SERVICE_PORT"] = $"{_api.Address.Port}",
        [KubernetesOptions.AccountVariable] = _account,
    }.GetValueOrDefault);

    private void Write(string file, string text) => File.WriteAllText(Path.Combine(_account, file), text);
}
