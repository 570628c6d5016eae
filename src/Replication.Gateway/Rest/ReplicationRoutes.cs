using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>Defines, controls and reports on replications with other gateways.</summary>
internal static class ReplicationRoutes
{
    /// <summary>How long a request to stop waits for the last checkpoint, and how often it looks.</summary>
    private static readonly (TimeSpan Longest, TimeSpan Step) StopWait = (Deadlines.Stop * 2, TimeSpan.FromMilliseconds(25));

    public static Route[] All =>
    [
        new(Ports.Admin, "GET", "{db}/_replication", ListAsync) { WorksOffline = true },
        new(Ports.Admin, "POST", "{db}/_replication", UpsertAsync) { WorksOffline = true },
        new(Ports.Admin, "GET", "{db}/_replication/{id}", ShowAsync) { WorksOffline = true },
        new(Ports.Admin, "PUT POST", "{db}/_replication/{id}", UpsertAsync) { WorksOffline = true },
        new(Ports.Admin, "DELETE", "{db}/_replication/{id}", request => DeleteAsync(request, request.Arguments[0])) { WorksOffline = true },
        new(Ports.Admin, "GET", "{db}/_replicationStatus", ListStatusAsync) { WorksOffline = true },
        new(Ports.Admin, "GET", "{db}/_replicationStatus/{id}", ShowStatusAsync) { WorksOffline = true },
        new(Ports.Admin, "PUT", "{db}/_replicationStatus/{id}", ActAsync) { WorksOffline = true },
    ];

    /// <summary>The status of each of a database's replications, in order of id.</summary>
    public static async Task<List<ReplicationStatus>> ReadAllAsync(GatewayRequest request, GatewayDatabase database) =>
        [.. (await Task.WhenAll(database.Replications.All().Select(rows => ReplicationStatus.ReadAsync(database, JobsOf(request), rows, request.Context.RequestAborted)))).OfType<ReplicationStatus>()];

    private static async Task ListAsync(GatewayRequest request) => await ReplyAsync(
        request, 200, new JsonObject((await ReadAllAsync(request, request.Database)).Select(status => KeyValuePair.Create(status.Rows.Id, (JsonNode?)status.ShowDefinition()))));

    private static async Task ShowAsync(GatewayRequest request) => await ReplyAsync(request, 200, (await ReadAsync(request) ?? throw ReplicationStore.Missing(request.Arguments[0])).ShowDefinition());

    private static async Task UpsertAsync(GatewayRequest request)
    {
        // No variables are expanded, so a password may hold a dollar sign. What a GET adds to a definition may come back with it.
        var given = new SettingsText((await request.ReadBodyAsync()).Span, variables: null).Root;
        given.Remove("assigned_node");
        given.Remove("target_state");
        SettingCheck.Apply(DefinitionRules.Definition, given);
        DefinitionRules.Respell(given, "");
        var named = (string?)given["replication_id"] is { Length: > 0 } text ? text : null;
        var id = request.Arguments is [var inPath] ? inPath : named;
        if ((bool?)given["cancel"] == true)
        {
            await DeleteAsync(request, id is not null && (named ?? id) == id ? id : throw SettingCheck.Fault("cancel", "needs one 'replication_id'."));
            return;
        }

        var (definition, isNew) = await request.Database.Replications.UpsertAsync(id ?? Guid.NewGuid().ToString(), given);
        JobsOf(request).Notify(ReplicationJobs.KeyOf(request.Database, definition.Id));
        if (definition.Warning is { } warning)
        {
            request.Context.Response.Headers.Warning = $"299 - \"The {DefinitionRules.Resolver} is empty, so the default rules settle conflicts.\"";
            request.Server.Logger.ConfigurationWarning(warning);
        }

        await ReplyAsync(request, isNew ? 201 : 200, definition.Shown());
    }

    private static async Task DeleteAsync(GatewayRequest request, string id)
    {
        await request.Database.Replications.DeleteAsync(id);
        JobsOf(request).Notify(ReplicationJobs.KeyOf(request.Database, id));
        await request.ReplyAsync(200);
    }

    private static async Task ListStatusAsync(GatewayRequest request) => await ReplyAsync(request, 200, new JsonArray(
    [
        .. from status in await ReadAllAsync(request, request.Database)
           where status.IsActive || !request.Flag("activeOnly")
           where (status.Live.Node ?? status.Rows.Report.Node ?? JobsOf(request).NodeName) == JobsOf(request).NodeName || !request.Flag("localOnly")
           where status.Live.State != "error" || request.Flag("includeError", otherwise: true)
           select Show(request, status),
    ]));

    private static async Task ShowStatusAsync(GatewayRequest request) =>
        await ReplyAsync(request, 200, Show(request, await ReadAsync(request) ?? throw ReplicationStore.Missing(request.Arguments[0])));

    private static async Task ActAsync(GatewayRequest request)
    {
        var (store, id, action) = (request.Database.Replications, request.Arguments[0], request.Query("action"));
        await (action switch
        {
            "start" => store.StartAsync(id),
            "stop" => store.StopAsync(id),
            "reset" => store.ResetAsync(id),
            _ => throw HttpError.BadRequest("The parameter action must be start, stop or reset."),
        });
        JobsOf(request).Notify(ReplicationJobs.KeyOf(request.Database, id));

        // A script that stops a replication in order to change it then need not poll.
        var began = TimeProvider.System.GetTimestamp();
        while (action == "stop" && store.Find(id) is { IsDue: false } rows && store.IsWanted(rows) && TimeProvider.System.GetElapsedTime(began) < StopWait.Longest)
        {
            await Task.Delay(StopWait.Step, request.Context.RequestAborted);
        }

        await ReplyAsync(request, 200, await ReadAsync(request) is { } status ? Show(request, status) : new JsonObject { ["replication_id"] = id, ["status"] = "stopped" });
    }

    private static async Task<ReplicationStatus?> ReadAsync(GatewayRequest request) =>
        request.Database.Replications.Find(request.Arguments[0]) is { } rows ? await ReplicationStatus.ReadAsync(request.Database, JobsOf(request), rows, request.Context.RequestAborted) : null;

    private static JsonObject Show(GatewayRequest request, ReplicationStatus status) => status.Show(request.Database, request.Flag("includeConfig"), request.Flag("includeRejected"));

    private static Jobs JobsOf(GatewayRequest request) => request.Server.Databases.Jobs;

    private static Task ReplyAsync(GatewayRequest request, int status, JsonNode json) => request.ReplyAsync(status, writer => json.WriteTo(writer));
}
