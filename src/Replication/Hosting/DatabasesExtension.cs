using Akka.Actor;
using Replication.Databases;

namespace Replication.Hosting;

/// <summary>
/// Gives each actor system one <see cref="DatabasesActor"/>, made on first use. Akka.Hosting's registry has none until the app has
/// started, and by then the app's services have been built, and have opened and written their databases.
/// </summary>
internal sealed class DatabasesExtension(ActorSystem system) : IExtension
{
    private static readonly Provider Id = new();

    private readonly Lazy<IActorRef> _parent = new(() => system.ActorOf(DatabasesActor.Props(), "databases"));

    public static IActorRef ParentIn(ActorSystem system) => system.Settings.Config.HasPath(AkkaSettings.WriterDispatcher)
        ? Id.Apply(system)._parent.Value
        : throw new InvalidOperationException("The actor system was built without WithReplication().");

    private sealed class Provider : ExtensionIdProvider<DatabasesExtension>
    {
        public override DatabasesExtension CreateExtension(ExtendedActorSystem system) => new(system);
    }
}
