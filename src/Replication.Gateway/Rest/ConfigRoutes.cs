using System.Text;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Replication.Gateway;

/// <summary>Creates databases, and reads and changes their settings.</summary>
internal static class ConfigRoutes
{
    public static Route[] All =>
    [
        new(Ports.Admin, "PUT", "{name}", CreateAsync),
        new(Ports.Admin, "GET", "_config", ShowServerAsync),
        new(Ports.Admin, "PUT", "_config", _ => throw AbsentRoutes.Because(AbsentRoutes.Logging)),
        new(Ports.Admin, "GET", "{db}/_config", ShowAsync) { WorksOffline = true },
        new(Ports.Admin, "PUT", "{db}/_config", request => UpdateAsync(request, keepsOthers: false)) { WorksOffline = true },
        new(Ports.Admin, "POST", "{db}/_config", request => UpdateAsync(request, keepsOthers: true)) { WorksOffline = true },
        new(Ports.Admin, "GET", "{keyspace}/_config/sync", ShowFunctionAsync) { WorksOffline = true },
        new(Ports.Admin, "PUT", "{keyspace}/_config/sync", ReplaceFunctionAsync) { WorksOffline = true },
        new(Ports.Admin, "DELETE", "{keyspace}/_config/sync", request => SetFunctionAsync(request, null)) { WorksOffline = true },
    ];

    private static async Task CreateAsync(GatewayRequest request)
    {
        var name = request.Arguments[0];
        if (name.Any(char.IsUpper))
        {
            // Some file systems would give two such names one folder.
            throw HttpError.BadRequest($"{Quoting.Quote(name)} cannot name a database. Use lower case.");
        }

        var settings = DatabaseSettings.Read(name, await ReadAsync(request), json => ShownSettings.Unmask(json, null));
        await ReplyAsync(request, 201, await request.Server.Databases.CreateAsync(name, settings), settings);
    }

    private static async Task ShowServerAsync(GatewayRequest request)
    {
        RequireRedaction(request);
        var options = request.Server.Options;
        var api = new JsonObject(request.Server.Interfaces.Select(port => KeyValuePair.Create($"{port.Key}_interface", (JsonNode?)port.Value)))
        {
            ["admin_interface_authentication"] = options.AdminNeedsPassword,
            ["compress_responses"] = options.CompressResponses,
            ["hide_product_version"] = options.HidesVersion,
        };
        _ = options.Cors is { } cors && api.TryAdd("cors", cors.ToJson());
        var json = new JsonObject { ["api"] = api, ["unsupported"] = new JsonObject { ["allow_dbconfig_env_vars"] = options.ExpandsVariables } };
        if (request.Flag("include_runtime"))
        {
            json["databases"] = new JsonObject((await request.Server.Databases.AllAsync()).Select(database =>
                KeyValuePair.Create(database.Name, (JsonNode?)ShownSettings.Of(database.Name, database.Setup.Config, withFunctions: true, withDefaults: true))));
        }

        await request.ReplyAsync(200, writer => json.WriteTo(writer));
    }

    private static Task ShowAsync(GatewayRequest request)
    {
        RequireRedaction(request);
        var setup = request.Database.Setup;
        var json = ShownSettings.Of(request.Database.Name, setup.Config, request.Flag("include_javascript", otherwise: true), request.Flag("include_runtime"));
        request.Context.Response.Headers.ETag = TagOf(setup);
        return request.ReplyAsync(200, writer => json.WriteTo(writer));
    }

    private static async Task UpdateAsync(GatewayRequest request, bool keepsOthers)
    {
        var given = await ReadAsync(request);
        await ChangeAsync(request, 201, before => DatabaseSettings.Read(request.Database.Name, given, json =>
        {
            ShownSettings.Unmask(json, before);
            foreach (var (key, value) in keepsOthers ? before.ToJson() : [])
            {
                json.TryAdd(key, value?.DeepClone());
            }
        }));
    }

    private static async Task ShowFunctionAsync(GatewayRequest request)
    {
        var setup = request.Database.Setup;
        request.Context.Response.Headers.ETag = TagOf(setup);
        await using var body = request.BeginReply(200, "application/javascript");
        body.Write(Encoding.UTF8.GetBytes(setup.Config.SyncOf(request.Keyspace.Name) ?? ""));
        await body.CompleteAsync();
    }

    private static async Task ReplaceFunctionAsync(GatewayRequest request)
    {
        var source = SettingsText.Decode((await request.ReadBodyAsync()).Span);
        await SetFunctionAsync(request, string.IsNullOrWhiteSpace(source) ? throw HttpError.BadRequest("The body must be a sync function. To remove the function, use DELETE.") : source);
    }

    private static Task SetFunctionAsync(GatewayRequest request, string? source) => ChangeAsync(request, 200, before =>
    {
        var (json, name) = (before.ToJson(), request.Keyspace.Name);
        if (before.Collections is null && name != CollectionName.Default)
        {
            throw HttpError.BadRequest($"List {name} under scopes in the database's settings before giving it a sync function.");
        }

        var holder = before.Collections is null ? json : json["scopes"]?[name.Scope]?["collections"]?[name.Name] ?? throw HttpError.NotFound($"The database no longer serves {name}.");
        _ = name == CollectionName.Default && json.Remove("sync");
        holder["sync"] = source;
        return DatabaseSettings.Read(request.Database.Name, json) with { Ignored = [] };
    });

    private static async Task ChangeAsync(GatewayRequest request, int status, Func<DatabaseConfig, DatabaseSettings> change)
    {
        var expected = request.Context.Request.Headers.GetCommaSeparatedValues("If-Match");
        var (settings, setup) = await request.Database.ChangeAsync(before => expected.Length == 0 || expected.Any(tag => tag == "*" || $"\"{tag}\"" == TagOf(before))
            ? change(before.Config)
            : throw ReplicationException.Http(412, "The settings have changed since the version in If-Match."));
        await ReplyAsync(request, status, setup, settings);
    }

    private static Task ReplyAsync(GatewayRequest request, int status, DatabaseSetup setup, DatabaseSettings settings)
    {
        var headers = request.Context.Response.Headers;
        headers.ETag = TagOf(setup);
        if (SettingCheck.WarningOf(settings.Ignored) is { } warning)
        {
            headers.Warning = $"299 - \"{warning}\"";
            request.Server.Logger.ConfigurationWarning(warning);
        }

        return request.ReplyAsync(status);
    }

    private static async Task<JsonObject> ReadAsync(GatewayRequest request)
    {
        // The server's own variables hold its passwords, and stay out of reach.
        var json = new SettingsText(
            (await request.ReadBodyAsync()).Span,
            request.Server.Options.ExpandsVariables ? name => name.StartsWith("REPLICATION_", StringComparison.OrdinalIgnoreCase) ? null : Environment.GetEnvironmentVariable(name) : null).Root;
        if (json["oidc"] is { } providers && !request.Flag("disable_oidc_validation"))
        {
            await AuthSettings.Read(new JsonObject { ["oidc"] = providers.DeepClone() }).CheckProvidersAsync();
        }

        return json;
    }

    private static void RequireRedaction(GatewayRequest request)
    {
        if (!request.Flag("redact", otherwise: true))
        {
            throw HttpError.BadRequest("Secrets are never shown, so redact cannot be false.");
        }
    }

    private static string TagOf(DatabaseSetup setup) => FormattableString.Invariant($"\"{setup.Version}\"");
}
