using Akka.Actor;
using Akka.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Databases;
using Replication.Hosting;

namespace Replication;

/// <summary>Runs databases in an app's own actor system.</summary>
public static class ReplicationHostingExtensions
{
    /// <summary>
    /// Adds the library's settings and its parent actor, <c>/user/databases</c>. Databases close in the system's coordinated
    /// shutdown. The system's own journal and dispatchers are left alone.
    /// </summary>
    public static AkkaConfigurationBuilder WithReplication(this AkkaConfigurationBuilder builder)
    {
        ArgumentNullException.ThrowIfNull(builder);
        return builder
            .AddHocon(AkkaSettings.Embedded, HoconAddMode.Append)
            .WithActors((system, registry) => registry.Register<DatabasesActor>(system.ActorOf(DatabasesActor.Props(), "databases")));
    }

    /// <summary>Registers the <see cref="DatabaseHost"/> of <see cref="WithReplication"/>. Resolve it once the app's host has started.</summary>
    public static IServiceCollection AddReplication(this IServiceCollection services) => services.AddSingleton(provider => DatabaseHost.Join(
        provider.GetRequiredService<ActorSystem>(),
        provider.GetRequiredService<IRequiredActor<DatabasesActor>>(),
        provider.GetService<ILoggerFactory>() ?? NullLoggerFactory.Instance));
}
