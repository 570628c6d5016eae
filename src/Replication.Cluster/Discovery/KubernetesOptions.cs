namespace Replication.Clustering;

/// <summary>Where to ask for the pods of a cluster.</summary>
/// <param name="Selector">A label selector, such as <c>app=replication</c>.</param>
/// <param name="Api">The API server.</param>
/// <param name="AccountFolder">Holds the service account's <c>token</c>, <c>namespace</c> and <c>ca.crt</c>.</param>
internal sealed record KubernetesOptions(string Selector, Uri Api, string AccountFolder)
{
    public const string AccountVariable = "REPLICATION_KUBERNETES_ACCOUNT";

    private const string UsualFolder = "/var/run/secrets/kubernetes.io/serviceaccount";

    /// <summary>From what Kubernetes gives every pod.</summary>
    /// <exception cref="ReplicationException">This is not a pod, or it has no service account.</exception>
    public static KubernetesOptions InPod(string selector, Func<string, string?> variable)
    {
        var (host, folder) = (variable("KUBERNETES_SERVICE_HOST"), variable(AccountVariable) is { Length: > 0 } given ? given : UsualFolder);
        var api = string.IsNullOrEmpty(host) ? null : NodeAddress.Parse($"{host}:{variable("KUBERNETES_SERVICE_PORT") ?? "443"}");
        var missing = api is null ? null : Array.Find(["token", "namespace", "ca.crt"], file => !File.Exists(Path.Combine(folder, file)));
        return string.IsNullOrWhiteSpace(selector) ? throw Fault("The label selector is empty, which would match every pod. Give one such as app=replication.")
            : api is null ? throw Fault("KUBERNETES_SERVICE_HOST and KUBERNETES_SERVICE_PORT name no API server, so this is not a pod. Elsewhere, use --seed.")
            : missing is not null ? throw Fault($"The pod has no service account: {Path.Combine(folder, missing)} is missing.")
            : new KubernetesOptions(selector, new Uri($"https://{api}/"), folder);
    }

    private static ReplicationException Fault(string reason) => new(DatabaseError.InvalidParameter, reason);
}
