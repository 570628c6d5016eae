using Akka.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Replication;
using Replication.Sample;

// Two devices keep a shopping list in step: through a third database in this process, or through the server whose URL is given.
UrlEndpoint? server;
try
{
    server = args switch
    {
        [] => null,
        [var url] => new UrlEndpoint(new Uri(url, UriKind.RelativeOrAbsolute)),
        _ => throw new ArgumentException("There are too many arguments."),
    };
}
catch (Exception error) when (error is ArgumentException or UriFormatException)
{
    Console.Error.WriteLine($"{error.Message}\nUsage: Replication.Sample [ws://HOST:PORT/DATABASE]");
    return 2;
}

// The app owns the actor system, and the library joins it.
var builder = Host.CreateEmptyApplicationBuilder(null);
builder.Logging.AddSimpleConsole().SetMinimumLevel(LogLevel.Warning);
builder.Services.AddAkka("shopping", akka => akka.ConfigureLoggers(loggers => loggers.ClearLoggers().AddLoggerFactory()).WithReplication());
builder.Services.AddReplication();

using var app = builder.Build();
await app.StartAsync();
var folder = Directory.CreateTempSubdirectory("replication-sample-");
try
{
    return await ShoppingList.RunAsync(app.Services.GetRequiredService<DatabaseHost>(), folder.FullName, server) ? 0 : 1;
}
catch (ReplicationException error)
{
    Console.Error.WriteLine(error.Message);
    return 1;
}
finally
{
    await app.StopAsync();
    folder.Delete(recursive: true);
}
