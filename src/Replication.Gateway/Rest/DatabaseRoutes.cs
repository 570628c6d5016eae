namespace Replication.Gateway;

/// <summary>The server's databases and their states.</summary>
internal static class DatabaseRoutes
{
    public static Route[] All =>
    [
        new(Ports.Both, "GET", "", WelcomeAsync) { IsAnonymous = true },
        new(Ports.Admin, "GET", "_all_dbs", request => request.ReplyAsync(200, writer => writer.WriteStrings(null, request.Server.Databases.All.Select(database => database.Name)))),
        new(Ports.Both, "GET", "{db}", DescribeAsync) { WorksOffline = true },
        new(Ports.Admin, "DELETE", "{db}", DeleteAsync) { WorksOffline = true },
        new(Ports.Public, "PUT", "{name}", request => throw (request.Server.Databases.Find(request.Arguments[0]) is null
            ? HttpError.Forbidden("Databases are created on the admin port.")
            : ReplicationException.Http(412, "The database exists already."))),
        new(Ports.Admin, "POST", "{db}/_offline", request => SetOnlineAsync(request, false)) { WorksOffline = true },
        new(Ports.Admin, "POST", "{db}/_online", request => SetOnlineAsync(request, true)) { WorksOffline = true },
        new(Ports.Both, "POST", "{db}/_ensure_full_commit", request => request.ReplyObjectAsync(201, writer => writer.WriteBoolean("ok", true))),
    ];

    private static Task WelcomeAsync(GatewayRequest request) => request.ReplyObjectAsync(200, writer =>
    {
        writer.WriteString("couchdb", "Welcome");
        writer.WriteObject("vendor", vendor => vendor.WriteString("name", "Replication"));
    });

    private static Task DescribeAsync(GatewayRequest request)
    {
        using var view = request.Read();
        var (database, sequence) = (request.Database, view.State.LastSequence);
        return request.ReplyObjectAsync(200, writer =>
        {
            writer.WriteString("db_name", database.Name);
            writer.WriteNumber("update_seq", sequence);
            writer.WriteNumber("instance_start_time", database.Started.ToUnixTimeMilliseconds() * 1000);
            writer.WriteString("state", database.IsOnline ? "Online" : database.Resync.Status.IsUnderWay ? "Resyncing" : "Offline");
        });
    }

    private static async Task DeleteAsync(GatewayRequest request)
    {
        await request.Server.Databases.DeleteAsync(request.Database.Name);
        await request.ReplyObjectAsync(200, _ => { });
    }

    private static Task SetOnlineAsync(GatewayRequest request, bool isOnline)
    {
        request.Database.SetOnline(isOnline);
        return request.ReplyAsync(200);
    }
}
