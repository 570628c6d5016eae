using Akka.Actor;
using Akka.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Databases;
using Replication.Hosting;

namespace Replication;

/// <summary>Gives an app its databases through dependency injection, and runs them in its own actor system.</summary>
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
            .WithActors((system, _) => DatabasesExtension.ParentIn(system));
    }

    /// <summary>
    /// Registers a <see cref="DatabaseHost"/> that logs to the app's loggers. It joins the app's actor system if there is one, which
    /// must then have <see cref="WithReplication"/>; otherwise it runs its own.
    /// </summary>
    public static IServiceCollection AddReplication(this IServiceCollection services)
    {
        services.TryAddSingleton(provider =>
        {
            var loggers = provider.GetService<ILoggerFactory>() ?? NullLoggerFactory.Instance;
            return provider.GetService<ActorSystem>() is { } system
                ? DatabaseHost.Join(system, loggers)
                : DatabaseHost.Create(loggers);
        });
        return services;
    }

    /// <summary>
    /// Registers a <see cref="Database"/> under its name as the key, and the first one also without a key. It opens when it is
    /// first asked for, and closes with the container.
    /// </summary>
    public static IServiceCollection AddDatabase(this IServiceCollection services, string name, DatabaseConfiguration? configuration = null)
    {
        DatabasePath.Of(name, configuration?.Directory);
        services.AddReplication().AddKeyedSingleton(name, (provider, _) => provider.GetRequiredService<DatabaseHost>().Open(name, configuration));
        services.TryAddSingleton(provider => provider.GetRequiredKeyedService<Database>(name));
        return services;
    }
}
