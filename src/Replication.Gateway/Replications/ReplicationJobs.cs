using Akka.Actor;

namespace Replication.Gateway;

/// <summary>Replications between gateways, as a kind of job.</summary>
internal sealed class ReplicationJobs : IJobKind
{
    private const string Kind = "replication";

    private readonly DateTimeOffset _serverStarted = DateTimeOffset.UtcNow;

    public string Name => Kind;

    public static JobKey KeyOf(GatewayDatabase database, string id) => new(Kind, database.Name, id);

    public IEnumerable<string> Wanted(GatewayDatabase database) => database.Replications.All().Where(database.Replications.IsWanted).Select(rows => rows.Id);

    public bool IsWanted(GatewayDatabase database, string id) => database.Replications.Find(id) is { } rows && database.Replications.IsWanted(rows);

    public Props PropsOf(GatewayDatabase database, string id, Jobs jobs) => GatewayReplicationActor.Props(database, id, jobs.NodeName, _serverStarted);
}
