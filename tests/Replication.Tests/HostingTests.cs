using Akka.Actor;
using Akka.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Time.Testing;

namespace Replication.Tests;

public sealed class HostingTests : DatabaseTest
{
    [Fact]
    public async Task Databases_run_in_the_actor_system_of_the_app_and_leave_its_journal_alone()
    {
        using var app = await StartAsync(akka => akka.WithReplication());
        var (client, server) = (await OpenInAsync(app), await OpenAsync("server", Transport.Url));
        var system = app.Services.GetRequiredService<ActorSystem>();
        await client.FillAsync("d", 3);

        Moved(await client.SyncAsync(server), 3, 0);

        Assert.Equal("app", (await system.ActorSelection("/user/databases/*").ResolveOne(Deadline)).Path.Address.System);
        Assert.Equal("akka.persistence.journal.inmem", system.Settings.Config.GetString("akka.persistence.journal.plugin"));
        Assert.True(File.Exists(client.JournalFile));
        await app.StopAsync();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_shutdown_of_the_app_or_its_actor_system_stops_replicators_and_frees_folders(bool onlyTheSystem)
    {
        using var app = await StartAsync(akka => akka.WithReplication());
        var (client, server) = (await OpenInAsync(app), await OpenAsync("server", Transport.Url));
        await client.FillAsync("d", 3);
        var replicator = await client.FollowAsync(server);

        await (onlyTheSystem ? app.Services.GetRequiredService<ActorSystem>().Terminate() : app.StopAsync()).WaitAsync(Deadline);

        Assert.Equal((ReplicatorActivity.Stopped, (int)DatabaseError.NotOpen), (replicator.Status.Activity, replicator.Status.Error?.Code));
        await FailsAsync(DatabaseError.NotOpen, () => client.SaveAsync("late", 1));
        var reopened = await OpenAsync(client.Name);
        Moved(await reopened.SyncAsync(server), 0, 0);
        InStep(reopened, server);
    }

    [Fact]
    public async Task Disposing_a_joined_host_leaves_the_actor_system_running()
    {
        using var app = await StartAsync(akka => akka.WithReplication());
        var node = await OpenInAsync(app);
        await node.SaveAsync("doc", 1);

        await app.Services.GetRequiredService<DatabaseHost>().DisposeAsync();

        Fails(DatabaseError.NotOpen, () => node["doc"]);
        Assert.False(app.Services.GetRequiredService<ActorSystem>().WhenTerminated.IsCompleted);
        await app.StopAsync();
    }

    [Fact]
    public async Task An_actor_system_that_was_not_prepared_is_refused_with_the_remedy()
    {
        using var app = await StartAsync(_ => { });
        var node = await OpenInAsync(app);

        var error = await Assert.ThrowsAsync<InvalidOperationException>(() => node.SaveAsync("doc", 1));

        Assert.Contains("WithReplication", error.Message);
        await app.StopAsync();
    }

    [Fact]
    public async Task A_database_with_a_schema_opens_and_is_written_before_the_app_has_started()
    {
        var builder = Microsoft.Extensions.Hosting.Host.CreateEmptyApplicationBuilder(null);
        builder.Services.AddAkka("app", akka => akka.ConfigureLoggers(loggers => loggers.ClearLoggers().AddLoggerFactory()).WithReplication());
        builder.Services.AddDatabase(PathOf("db"), new DatabaseConfiguration { Schema = new() { Collections = [new("tasks")] } });
        using var app = builder.Build();

        var tasks = app.Services.GetRequiredService<Database>().GetCollection("tasks")!;
        await tasks.SaveAsync("before", "{}");
        await app.StartAsync();
        await tasks.SaveAsync("after", "{}");

        Assert.Equal(2, tasks.Count);
        await app.StopAsync();
        Assert.True(tasks.Database.IsClosed);
    }

    [Fact]
    public async Task A_database_whose_sweep_found_no_writer_still_closes()
    {
        var clock = new FakeTimeProvider(DateTimeOffset.UtcNow);
        var configuration = new DatabaseConfiguration { Clock = clock };
        using (var first = Host.Open(PathOf("db"), configuration))
        {
            first.SetDocumentExpiration(first.Save("a", "{}").Id, clock.GetUtcNow().AddHours(1));
        }

        clock.Advance(TimeSpan.FromHours(1));
        using var app = await StartAsync(_ => { });
        var database = app.Services.GetRequiredService<DatabaseHost>().Open(PathOf("db"), configuration);
        await Assert.ThrowsAsync<InvalidOperationException>(() => database.SaveAsync("b", "{}"));

        Assert.Null(await Record.ExceptionAsync(database.CloseAsync));
        await app.StopAsync();
    }

    private static async Task<IHost> StartAsync(Action<AkkaConfigurationBuilder> configure)
    {
        var builder = Microsoft.Extensions.Hosting.Host.CreateEmptyApplicationBuilder(null);
        builder.Services.AddAkka("app", akka => configure(akka.ConfigureLoggers(loggers => loggers.ClearLoggers().AddLoggerFactory()))).AddReplication();
        var app = builder.Build();
        await app.StartAsync();
        return app;
    }

    private async Task<Node> OpenInAsync(IHost app)
    {
        var node = new Node(app.Services.GetRequiredService<DatabaseHost>(), PathOf("client"));
        await node.OpenAsync();
        return node;
    }
}
