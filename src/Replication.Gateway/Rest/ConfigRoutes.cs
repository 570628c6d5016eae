using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>Creates databases, and reads and changes their settings.</summary>
internal static class ConfigRoutes
{
    public static Route[] All =>
    [
        new(Ports.Admin, "PUT", "{name}", CreateAsync),
        new(Ports.Admin, "GET", "{db}/_config", request => request.ReplyAsync(200, writer => request.Database.Setup.Config.ToJson().WriteTo(writer))) { WorksOffline = true },
        new(Ports.Admin, "PUT", "{db}/_config", ReplaceAsync) { WorksOffline = true },
    ];

    private static Task<(DatabaseConfig Config, ConfiguredAccounts Accounts)> ReadAsync(GatewayRequest request) => request.ReadObjectAsync(body =>
    {
        var json = JsonObject.Create(body.Clone()) ?? [];
        var accounts = ConfiguredAccounts.TakeFrom(json);
        return (new DatabaseConfig(json), accounts);
    });

    private static async Task CreateAsync(GatewayRequest request)
    {
        var (config, accounts) = await ReadAsync(request);
        await request.Server.Databases.AddAsync(request.Arguments[0], _ => Task.FromResult(config), accounts.ApplyAsync);
        await request.ReplyAsync(201);
    }

    private static async Task ReplaceAsync(GatewayRequest request)
    {
        var (config, accounts) = await ReadAsync(request);
        await request.Database.ConfigureAsync(_ => config);
        await accounts.ApplyAsync(request.Database);
        await request.ReplyAsync(201);
    }
}
