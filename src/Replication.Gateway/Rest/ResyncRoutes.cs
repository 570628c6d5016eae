using System.Text.Json;

namespace Replication.Gateway;

/// <summary>Starts, stops and follows a resync.</summary>
internal static class ResyncRoutes
{
    public static Route[] All =>
    [
        new(Ports.Admin, "GET", "{db}/_resync", request => ReplyAsync(request, request.Database.Resync.Status)) { WorksOffline = true },
        new(Ports.Admin, "POST", "{db}/_resync", PostAsync) { WorksOffline = true },
    ];

    private static async Task PostAsync(GatewayRequest request)
    {
        var database = request.Database;
        switch (request.Query("action") ?? "start")
        {
            case "start" when database.IsOnline && !request.Flag("online"):
                throw HttpError.Unavailable("Take the database offline first, or add online=true to resync while clients stay connected.");
            case "start":
                var (keyspaces, writeAll) = await request.ReadObjectAsync(body => (Choose(database.Setup, body), Regenerates(body)), mayBeEmpty: true);
                await ReplyAsync(request, await database.Resync.StartAsync(keyspaces, writeAll || request.Flag("regenerate_sequences"), request.Flag("reset")));
                break;
            case "stop" when !database.Resync.Status.IsUnderWay:
                throw HttpError.BadRequest("No resync is running.");
            case "stop":
                await ReplyAsync(request, await database.Resync.AskToStopAsync());
                break;
            default:
                throw HttpError.BadRequest("The action must be start or stop.");
        }
    }

    private static bool Regenerates(JsonElement body) => body.TryGetProperty("regenerate_sequences", out var flag) && flag.ValueKind != JsonValueKind.Null && flag.GetBoolean();

    private static IReadOnlyList<Keyspace> Choose(DatabaseSetup setup, JsonElement body) =>
        !body.TryGetProperty("scopes", out var scopes) || scopes.ValueKind == JsonValueKind.Null || scopes.GetPropertyCount() == 0 ? setup.Keyspaces :
        [
            .. from scope in scopes.EnumerateObject()
               from name in scope.Value.EnumerateArray()
               let collection = CollectionName.Of(scope.Name, name.GetString() ?? "")
               select setup.Find(collection) ?? throw HttpError.BadRequest($"The database does not serve {collection}."),
        ];

    private static Task ReplyAsync(GatewayRequest request, ResyncStatus status) => request.ReplyObjectAsync(200, writer =>
    {
        writer.WriteString("status", status.Status);
        writer.WriteString("start_time", (status.Started ?? default).UtcDateTime);
        writer.WriteString("last_error", status.Error ?? "");
        writer.WriteString("resync_id", status.Id?.ToString() ?? "");
        writer.WriteNumber("docs_changed", status.Changed);
        writer.WriteNumber("docs_processed", status.Processed);
    });
}
