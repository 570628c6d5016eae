namespace Replication.Client;

/// <summary>Asks each node, rather than any one, whether it serves the cluster or a bucket.</summary>
internal sealed class Health(Dispatcher dispatcher, Bucket? bucket)
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(100);

    private static readonly Dictionary<ServiceType, string> Names = new()
    {
        [ServiceType.KeyValue] = "kv",
        [ServiceType.Views] = "view",
        [ServiceType.Query] = "n1ql",
        [ServiceType.Search] = "fts",
        [ServiceType.Analytics] = "cbas",
        [ServiceType.Management] = "mgmt",
    };

    public IDiagnosticsReport Describe(DiagnosticsOptions? options) => ReportOf(options?.Id, [.. Names.Keys], [.. dispatcher.Connections.Nodes.Select(Describe)]);

    public async Task<IPingReport> PingAsync(PingOptions? options) =>
        ReportOf(options?.Id, ServicesOf(options), await Task.WhenAll(dispatcher.Connections.Nodes.Select(node => PingAsync(node, options?.Token ?? default))).ConfigureAwait(false));

    public async Task WaitAsync(TimeSpan timeout, WaitUntilReadyOptions? options)
    {
        ServicesOf(options?.Ping);
        var wanted = options?.State switch
        {
            null or ClusterState.Online => dispatcher.Connections.Nodes.Length,
            ClusterState.Degraded => 1,
            _ => throw new InvalidArgumentException("The state to wait for is Online or Degraded."),
        };
        var call = new Call("wait_until_ready", HttpMethod.Get, "", new ExistsOptions().CancellationToken(options?.Ping.Token ?? default), timeout);
        using var deadline = dispatcher.DeadlineOf(call);
        CouchbaseException? last = null;
        try
        {
            await foreach (var ready in Task.WhenEach(dispatcher.Connections.Nodes.Select(UntilReadyAsync)).ConfigureAwait(false))
            {
                await ready.ConfigureAwait(false);
                if (--wanted == 0)
                {
                    return;
                }
            }
        }
        catch (OperationCanceledException)
        {
            throw dispatcher.Interrupted(call, last);
        }
        finally
        {
            await deadline.CancelAsync().ConfigureAwait(false);
        }

        async Task UntilReadyAsync(Node node)
        {
            var token = deadline.Token;
            while ((await PingAsync(node, token).ConfigureAwait(false)).Failure is { } failure)
            {
                last = failure is AuthenticationFailureException ? throw failure : failure;
                await Task.Delay(Interval, token).ConfigureAwait(false);
            }
        }
    }

    private static ServiceType[] ServicesOf(PingOptions? options) => options?.Services is not [_, ..] asked ? [.. Names.Keys]
        : asked.All(Names.ContainsKey) ? [.. asked.Distinct()]
        : throw new FeatureNotAvailableException("There is no eventing service. Follow the changes feed, or use a sync function.");

    private static Endpoint Describe(Node node) => new(node.Address, (long?)node.Silence?.TotalMicroseconds, node.State);

    private static Report ReportOf(string? id, ServiceType[] services, Endpoint[] nodes) =>
        new(id, services.ToDictionary(service => Names[service], IEnumerable<IEndpointDiagnostics> (service) => [.. nodes.Select(node => node with { Type = service })]));

    private async Task<Endpoint> PingAsync(Node node, CancellationToken cancellation)
    {
        var options = new ExistsOptions().CancellationToken(cancellation).RetryStrategy(new FailFastRetryStrategy());
        var call = new Call("ping", HttpMethod.Get, $"{bucket?.Path ?? "/v1"}/ping", options, dispatcher.Options.KvTimeout) { Node = node };
        CouchbaseException? failure = null;
        try
        {
            await dispatcher.SendAsync(call).ConfigureAwait(false);
        }
        catch (CouchbaseException error)
        {
            failure = error;
        }

        var state = failure is null ? ServiceState.Ok : failure is CouchbaseTimeoutException ? ServiceState.Timeout : ServiceState.Error;
        return Describe(node) with { Latency = (long)call.Elapsed.TotalMicroseconds, Scope = bucket?.Name, State = state, Failure = failure };
    }
}
