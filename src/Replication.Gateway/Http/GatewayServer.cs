using System.Collections.Concurrent;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Logging;
using Replication.Listener;
using Replication.Protocol;

namespace Replication.Gateway;

/// <summary>Takes each request to its route: finds the database, finds out who asks, and turns failures into replies.</summary>
internal sealed class GatewayServer(DatabaseRegistry databases, Authentication authentication, GatewayOptions options, ILogger logger)
{
    private static readonly Route[] Routes =
    [
        .. DatabaseRoutes.All, .. ConfigRoutes.All, .. ResyncRoutes.All, .. CompactionRoutes.All, .. AccountRoutes.All, .. SessionRoutes.All, .. InsightRoutes.All,
        .. SyncRoute.All, .. ReplicationRoutes.All, .. ChangesRoutes.All, .. DocumentRoutes.All,
    ];

    public DatabaseRegistry Databases => databases;

    public Authentication Authentication => authentication;

    public GatewayOptions Options => options;

    public ILogger Logger => logger;

    /// <summary>The address of each port that has been bound, by the port's name.</summary>
    public ConcurrentDictionary<string, string> Interfaces { get; } = [];

    public PortHandler HandlerOf(Ports port) => (context, stopping) => HandleAsync(port, context, stopping);

    /// <summary>Decodes each segment by itself, so that an id can hold a slash or a dot segment.</summary>
    public static string[] PathOf(HttpContext context)
    {
        var target = context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget;
        var path = (target.StartsWith('/') ? target.Split('?', 2)[0] : context.Request.Path.ToUriComponent()).Trim('/');
        return path.Length == 0 ? [] : Array.ConvertAll(path.Split('/'), Uri.UnescapeDataString);
    }

    /// <summary>Gives null for OPTIONS, which it has answered. A browser sends that without credentials.</summary>
    private static Route? Find(Ports port, HttpContext context, string[] path, CorsPolicy? cors)
    {
        var matching = Array.FindAll(Routes, route => route.Ports.HasFlag(port) && route.Matches(path));
        if (Array.Find(matching, route => route.AllowedMethods.Contains(context.Request.Method)) is { } found)
        {
            return found;
        }

        var methods = matching.Length == 0 ? throw AbsentRoutes.For(port, context.Request.Method, path) : string.Join(", ", matching.SelectMany(route => route.AllowedMethods).Distinct());
        context.Response.Headers.Allow = methods;
        cors?.AddPreflightHeaders(context, methods);
        context.Response.StatusCode = HttpMethods.IsOptions(context.Request.Method) ? 204 : throw ReplicationException.Http(405, "This path does not take that method.");
        return null;
    }

    private static async Task<Caller> SignInAsync(HttpContext context, GatewayDatabase database)
    {
        try
        {
            return await Authentication.SignInAsync(context, database);
        }
        catch (ReplicationException error) when (error is { Domain: ErrorDomain.Http, Code: 401 } && context.Request.Headers is { Authorization.Count: 0, Cookie.Count: 0 })
        {
            throw HttpError.Unauthorized($"{error.Message} To allow guests, enable the user GUEST on the admin port, or start the server with --guest.");
        }
    }

    /// <summary>A keyspace is <c>db</c>, <c>db.collection</c> or <c>db.scope.collection</c>.</summary>
    private static Keyspace? FindKeyspace(DatabaseSetup setup, string[] parts) => parts switch
    {
        [_] => setup.Find(CollectionName.Default),
        [_, var name] => setup.Keyspaces.Where(keyspace => keyspace.Name.Name == name).ToList() is [var only] ? only : null,
        [_, var scope, var name] => CollectionName.TryParse($"{scope}.{name}", out var full) ? setup.Find(full) : null,
        _ => null,
    };

    private async Task HandleAsync(Ports port, HttpContext context, CancellationToken stopping)
    {
        try
        {
            context.Response.Headers.XContentTypeOptions = "nosniff";
            context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = null;
            var path = PathOf(context);
            var (named, cors) = await FindDatabaseAsync(port, context, path is [var first, ..] ? first.Split('.')[0] : "");
            CorsPolicy.RequireSocketOrigin(context, cors);
            if (Find(port, context, path, cors) is not { } route)
            {
                return;
            }

            string[] arguments = [.. path.Where((_, i) => route.Segments[i] is ['{', ..] and not ("{db}" or "{keyspace}"))];
            var request = new GatewayRequest(this, context, port, arguments, stopping);
            if (port == Ports.Admin && !(route.IsAnonymous && path.Length == 0))
            {
                await (options.AdminNeedsPassword ? authentication.RequireAdministratorAsync(context) : Task.CompletedTask);
                request.Caller = Caller.Administrator;
            }

            await (route.Segments is ["{db}" or "{keyspace}", ..] ? OpenAsync(request, route, path[0], named) : Task.CompletedTask);
            await route.Handle(request);
        }
        catch (Exception error)
        {
            await FailAsync(context, error);
        }
    }

    /// <summary>Adds the CORS headers even if the storage is away, or a page could not see the 503.</summary>
    private async ValueTask<(GatewayDatabase? Database, CorsPolicy? Cors)> FindDatabaseAsync(Ports port, HttpContext context, string name)
    {
        var database = databases.Find(name);
        try
        {
            database = await databases.FindAsync(name);
            return (database, CorsOf(database));
        }
        finally
        {
            (port == Ports.Public ? CorsOf(database) : null)?.AddHeaders(context);
        }
    }

    private CorsPolicy? CorsOf(GatewayDatabase? database) => database?.Setup.Config.Cors ?? options.Cors;

    private async Task OpenAsync(GatewayRequest request, Route route, string name, GatewayDatabase? named)
    {
        var parts = route.Segments[0] == "{db}" ? [name] : name.Split('.');
        var database = request.Database = named is not null && named.Name == parts[0] ? named : throw NoDatabase(request, parts[0]);
        request.Interrupted = database.Interrupted;
        if (!route.WorksOffline && (!database.IsOnline || request.Stopping.IsCancellationRequested))
        {
            throw HttpError.Unavailable("The database is offline.");
        }

        if (!request.IsAdminPort && !route.IsAnonymous)
        {
            request.Caller = await SignInAsync(request.Context, database);
        }

        if (!request.IsAdminPort && route.Segments is [_, "_all_docs"] && database.Setup.Config.HidesAllDocs)
        {
            throw HttpError.Forbidden("The setting disable_public_all_docs closes _all_docs on the public port.");
        }

        if (route.Segments[0] == "{keyspace}")
        {
            request.Keyspace = FindKeyspace(database.Setup, parts) ?? throw HttpError.NotFound($"There is no keyspace {Quoting.Quote(name)}.");
        }
    }

    /// <summary>On the public port it is 401, as in Sync Gateway, unless --guest has done away with logins.</summary>
    private ReplicationException NoDatabase(GatewayRequest request, string name)
    {
        if (name.Contains('.'))
        {
            return HttpError.BadRequest($"This route takes a database, and {Quoting.Quote(name)} is a keyspace.");
        }

        if (request.IsAdminPort || databases.All.Any(database => database.Accounts.IsOpenToGuests))
        {
            return HttpError.NotFound($"There is no database named {Quoting.Quote(name)}.");
        }

        request.Context.Response.Headers.WWWAuthenticate = "Basic realm=\"Replication\"";
        return HttpError.Unauthorized("Login required. Check the database's name, the user name and the password.");
    }

    /// <summary>The status and the text that answer a failure. One that is the server's own is logged.</summary>
    public (int Status, string Reason) Describe(HttpContext context, Exception error)
    {
        var (status, reason) = error switch
        {
            ReplicationException known => (Faults.StatusOf(known), known.Message),
            BadHttpRequestException bad => (bad.StatusCode, bad.Message),
            InvalidDataException => (400, $"The request's body is malformed: {Quoting.Plain(error.Message)}"),
            OperationCanceledException or IOException or ObjectDisposedException => (503, "The request was interrupted. Try again."),
            _ => (500, "The server met a fault of its own. Its log has the cause."),
        };
        if (status == 500 && error is not ReplicationException)
        {
            logger.RequestFailed(Quoting.Plain(context.Request.Method), error);
        }

        return (status, reason);
    }

    private Task FailAsync(HttpContext context, Exception error)
    {
        var (status, reason) = Describe(context, error);
        if (context.Response.HasStarted || context.RequestAborted.IsCancellationRequested)
        {
            context.Abort();
            return Task.CompletedTask;
        }

        return HttpReplies.ErrorAsync(context, status, reason);
    }
}
