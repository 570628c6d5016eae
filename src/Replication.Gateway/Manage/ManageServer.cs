using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Replication.Listener;

namespace Replication.Gateway;

/// <summary>Takes each request on the manage port to its route, once its user is known to have the route's permission.</summary>
internal sealed class ManageServer(GatewayServer gateway, ManageRoute[] routes)
{
    private readonly ManageAccounts _accounts = new(gateway.Databases.Settings);

    public async Task HandleAsync(HttpContext context, CancellationToken stopping)
    {
        var (route, isHandled) = (default(ManageRoute), false);
        try
        {
            context.Response.Headers.XContentTypeOptions = "nosniff";
            context.Response.Headers.CacheControl = "no-store";
            context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = null;
            var path = GatewayServer.PathOf(context);
            route = Find(context, path);
            RequireOwnOrigin(context);
            var (user, segments) = (await _accounts.SignInAsync(context, gateway.Authentication), route.Shape.Segments);
            var bucket = Array.IndexOf(segments, "{bucket}") is >= 0 and var place ? path[place] : null;
            user.Require(route.Permission, route.Permission.IsOfBucket ? bucket : null);
            string[] arguments = [.. path.Where((_, i) => segments[i] is ['{', ..] and not "{bucket}")];
            var request = new GatewayRequest(gateway, context, Ports.Manage, arguments, stopping) { User = user, Caller = Caller.Administrator };
            if (bucket is not null)
            {
                Open(request, route, bucket, await gateway.Databases.FindAsync(bucket));
            }
            else if (!route.FindsItsBuckets)
            {
                // Handlers then find every bucket as it is now, whichever node changed it.
                await gateway.Databases.AllAsync();
            }

            isHandled = true;
            await route.Handle(request);
        }
        catch (Exception error)
        {
            await FailAsync(context, route, error, isHandled);
        }
    }

    /// <summary>A browser sends a form to any site with the password that it remembers for it, and says whose page did so.</summary>
    private static void RequireOwnOrigin(HttpContext context)
    {
        if (context.Request.Headers.Origin is [{ } origin, ..] && !string.Equals(origin.Split("://", 2)[^1], context.Request.Host.Value, StringComparison.OrdinalIgnoreCase))
        {
            throw HttpError.Forbidden("The manage port takes no requests from the pages of other sites.");
        }
    }

    private ManageRoute Find(HttpContext context, string[] path)
    {
        var matching = Array.FindAll(routes, route => route.Shape.Matches(path));
        if (Array.Find(matching, route => route.Shape.AllowedMethods.Contains(context.Request.Method)) is { } found)
        {
            return found;
        }

        context.Response.Headers.Allow = matching.Length == 0
            ? throw HttpError.NotFound("There is no such path on the manage port.")
            : string.Join(", ", matching.SelectMany(route => route.Shape.AllowedMethods).Distinct());
        throw ReplicationException.Http(405, "This path does not take that method.");
    }

    private static void Open(GatewayRequest request, ManageRoute route, string bucket, GatewayDatabase? found)
    {
        var database = request.Database = found ?? throw HttpError.NotFound($"There is no bucket named {Quoting.Quote(bucket)}.");
        request.Interrupted = database.Interrupted;
        if (!route.WorksOffline && (!database.IsOnline || request.Stopping.IsCancellationRequested))
        {
            throw HttpError.Unavailable("The bucket is offline.");
        }
    }

    private Task FailAsync(HttpContext context, ManageRoute? route, Exception error, bool isHandled)
    {
        var (status, reason) = error is ManageException known ? (known.Status, known.Message) : gateway.Describe(context, error);
        if (context.Response.HasStarted || context.RequestAborted.IsCancellationRequested)
        {
            context.Abort();
            return Task.CompletedTask;
        }

        var body = (error as ManageException ?? ManageException.Wrapped(ManageException.Whole, reason)).Body;
        if (status == 503 && !isHandled)
        {
            // Tells a client that nothing was done, so that it may repeat even a write.
            (body["code"], body["reason"]) = (nameof(DataError.TemporaryFailure), reason);
        }

        return route?.HasGatewayErrors == true ? HttpReplies.ErrorAsync(context, status, reason) : HttpReplies.WriteAsync(context, status, writer =>
        {
            foreach (var (name, value) in body)
            {
                writer.WritePropertyName(name);
                value?.WriteTo(writer);
            }
        });
    }
}
