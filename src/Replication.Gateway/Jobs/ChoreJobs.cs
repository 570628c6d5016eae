using Akka.Actor;

namespace Replication.Gateway;

/// <summary>The <see cref="Chore"/>s of databases on shared storage, as jobs.</summary>
internal sealed class ChoreJobs : IJobKind
{
    public string Name => "chore";

    public IEnumerable<string> Wanted(GatewayDatabase database) => database.Chores.Where(chore => chore.IsUnderWay).Select(chore => chore.Id);

    public bool IsWanted(GatewayDatabase database, string id) => database.Chores.Any(chore => chore.Id == id && chore.IsUnderWay);

    public Props PropsOf(GatewayDatabase database, string id, Jobs jobs) =>
        ChoreActor.Props(database.Chores.First(chore => chore.Id == id), error => jobs.Failed(new JobKey(Name, database.Name, id), database, error));
}
