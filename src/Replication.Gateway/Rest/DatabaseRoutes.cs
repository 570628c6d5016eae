using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>The server's databases and their states.</summary>
internal static class DatabaseRoutes
{
    private const string Product = "Replication";
    private const int LongestDelaySeconds = 7 * 24 * 3600;

    private static readonly string Version = typeof(DatabaseRoutes).Assembly.GetName().Version!.ToString(3);

    public static Route[] All =>
    [
        new(Ports.Both, "GET", "", WelcomeAsync) { IsAnonymous = true },
        new(Ports.Admin, "GET", "_all_dbs", async request => await ListAsync(request, await request.Server.Databases.AllAsync())),
        new(Ports.Admin, "GET", "_status", async request => await StatusAsync(request, await request.Server.Databases.AllAsync())),
        new(Ports.Admin, "GET", "_cluster", ListNodesAsync),
        new(Ports.Both, "GET", "{db}", DescribeAsync) { WorksOffline = true },
        new(Ports.Admin, "DELETE", "{db}", DeleteAsync) { WorksOffline = true },
        new(Ports.Public, "PUT", "{name}", request => throw (request.Server.Databases.Find(request.Arguments[0]) is null
            ? HttpError.Forbidden("Databases are created on the admin port.")
            : ReplicationException.Http(412, "The database exists already."))),
        new(Ports.Admin, "POST", "{db}/_offline", GoOfflineAsync) { WorksOffline = true },
        new(Ports.Admin, "POST", "{db}/_online", GoOnlineAsync) { WorksOffline = true },
        new(Ports.Both, "POST", "{db}/_ensure_full_commit", ConfirmCommitAsync),
    ];

    private static Task WelcomeAsync(GatewayRequest request) => request.ReplyObjectAsync(200, writer =>
    {
        writer.WriteFlag("ADMIN", request.IsAdminPort);
        writer.WriteString("couchdb", "Welcome");
        WriteProduct(writer, withVersion: request.IsAdminPort || !request.Server.Options.HidesVersion);
        writer.WriteBoolean("persistent_config", true);
    });

    private static Task ListAsync(GatewayRequest request, IReadOnlyList<GatewayDatabase> all) => request.ReplyAsync(200, writer => writer.WriteList(null, all, (list, database) =>
    {
        if (!request.Flag("verbose"))
        {
            list.WriteStringValue(database.Name);
            return;
        }

        list.WriteObject(null, row =>
        {
            row.WriteString("db_name", database.Name);
            row.WriteString("bucket", database.Setup.Config.Bucket ?? database.Name);
            row.WriteString("state", StateOf(database));
        });
    }));

    private static async Task StatusAsync(GatewayRequest request, IReadOnlyList<GatewayDatabase> all) =>
        await WriteStatusAsync(request, await Task.WhenAll(all.Select(async database => (database, await ReplicationRoutes.ReadAllAsync(request, database)))));

    private static Task WriteStatusAsync(GatewayRequest request, (GatewayDatabase, List<ReplicationStatus>)[] all) => request.ReplyObjectAsync(200, writer =>
    {
        writer.WriteObject("databases", databases =>
        {
            foreach (var (database, replications) in all)
            {
                databases.WriteObject(database.Name, status =>
                {
                    status.WriteNumber("seq", SequenceOf(database));
                    status.WriteString("state", StateOf(database));
                    status.WriteList("replication_status", replications, (list, replication) => replication.Show(database).WriteTo(list));
                });
            }
        });
        WriteProduct(writer, withVersion: true);
    });

    /// <summary>As this node sees them, so it answers while the storage is away.</summary>
    private static Task ListNodesAsync(GatewayRequest request) => request.ReplyObjectAsync(200, writer =>
    {
        var jobs = request.Server.Databases.Jobs;
        writer.WriteString("node", jobs.NodeName);
        writer.WriteList("nodes", jobs.Nodes, (list, node) => list.WriteObject(null, row =>
        {
            row.WriteString("name", node.Name);
            row.WriteString("state", node.State);
            row.WriteBoolean("reachable", node.IsReachable);
            row.WriteBoolean("oldest", node.IsOldest);
        }));
    });

    private static Task DescribeAsync(GatewayRequest request) => request.ReplyObjectAsync(200, writer =>
    {
        var (database, sequence) = (request.Database, SequenceOf(request.Database));
        writer.WriteString("db_name", database.Name);
        writer.WriteNumber("update_seq", sequence);
        writer.WriteNumber("committed_update_seq", sequence);
        WriteStartTime(writer, database);
        writer.WriteBoolean("compact_running", database.Compaction.Status.IsUnderWay);
        writer.WriteNumber("purge_seq", 0);
        writer.WriteNumber("disk_format_version", 0);
        writer.WriteString("state", StateOf(database));
    });

    private static async Task DeleteAsync(GatewayRequest request)
    {
        await request.Server.Databases.DeleteAsync(request.Database.Name);
        await request.ReplyObjectAsync(200, _ => { });
    }

    private static async Task GoOfflineAsync(GatewayRequest request)
    {
        await request.Database.SetOnlineAsync(false);
        await request.ReplyAsync(200);
    }

    private static async Task GoOnlineAsync(GatewayRequest request)
    {
        var (database, delay) = (request.Database, await request.ReadObjectAsync(DelayOf, mayBeEmpty: true));
        if (!database.IsOnline && database.Resync.Status.IsUnderWay)
        {
            throw HttpError.Unavailable("A resync is running. Wait for its end, or stop it.");
        }

        await database.ScheduleOnlineAsync(delay);
        await request.ReplyAsync(200);
    }

    /// <summary>Every write is on the disk before it is acknowledged, so there is nothing to wait for.</summary>
    private static Task ConfirmCommitAsync(GatewayRequest request) => request.ReplyObjectAsync(201, writer =>
    {
        WriteStartTime(writer, request.Database);
        writer.WriteBoolean("ok", true);
    });

    private static TimeSpan DelayOf(JsonElement body)
    {
        var json = JsonNode.Parse(body.GetRawText(), documentOptions: new JsonDocumentOptions { AllowDuplicateProperties = false })!.AsObject();
        SettingCheck.Apply(SettingRule.Section(("delay", SettingRule.Number(LongestDelaySeconds))), json);
        return TimeSpan.FromSeconds((double?)json["delay"] ?? 0);
    }

    private static string StateOf(GatewayDatabase database) => database.IsOnline ? "Online" : database.Resync.Status.IsUnderWay ? "Resyncing" : "Offline";

    private static long SequenceOf(GatewayDatabase database)
    {
        using var view = database.Database.Read();
        return view.State.LastSequence;
    }

    private static void WriteStartTime(Utf8JsonWriter writer, GatewayDatabase database) => writer.WriteNumber("instance_start_time", database.Started.ToUnixTimeMilliseconds() * 1000);

    private static void WriteProduct(Utf8JsonWriter writer, bool withVersion)
    {
        writer.WriteObject("vendor", vendor =>
        {
            vendor.WriteString("name", Product);
            if (withVersion)
            {
                vendor.WriteString("version", Version);
            }
        });
        writer.WriteString("version", withVersion ? $"{Product}/{Version}" : Product);
    }
}
