using System.Runtime.InteropServices;
using System.Text.Json;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>Routes that change nothing and say why: whether a user can read a document, and what a sync function would do.</summary>
internal static class InsightRoutes
{
    public static Route[] All =>
    [
        new(Ports.Admin, "GET", "{keyspace}/_explain/{doc}", ExplainAsync) { WorksOffline = true },
        new(Ports.Admin, "POST", "{keyspace}/_sync", DryRunAsync) { WorksOffline = true },
    ];

    private static Task ExplainAsync(GatewayRequest request)
    {
        using var view = request.Read();
        var user = request.Query("user") ?? throw HttpError.BadRequest("Name the user with the parameter user.");
        var explanation = new AccessExplanation(request.Database, view, request.Keyspace.Number, request.Arguments[0], user);
        var json = JsonText.Write(writer => writer.WriteObject(null, explanation.Write));
        return request.ReplyAsync(200, writer => writer.WriteRawValue(json.Span, skipInputValidation: true));
    }

    private static async Task DryRunAsync(GatewayRequest request)
    {
        var printed = new List<string>();
        var (function, call) = await request.ReadObjectAsync(body => ReadTrial(request, body));
        var result = await Task.Factory.StartNew(() => function.Run(call with { Print = printed.Add }), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        await request.ReplyObjectAsync(200, writer =>
        {
            writer.WriteBoolean("accepted", result.Error is null);
            writer.WriteStrings("channels", result.Routing.Channels);
            WriteGrants(writer, "access", result.Routing.Grants.Where(grant => grant.Grant.IsChannel));
            WriteGrants(writer, "roles", result.Routing.Grants.Where(grant => grant.Grant.IsRole));
            writer.WriteString("expiry", result.Expiry is > 0 and var expiry ? Expiry.ToText(expiry) : null);
            writer.WriteStrings("logs", printed);
            if (result.Error is { } error)
            {
                writer.WriteNumber("status", error.Code);
                writer.WriteString("exception", $"{error.Message} {result.Detail}".TrimEnd());
            }
        });
    }

    /// <summary>The old document is the one in the body, or else the stored one.</summary>
    private static (ISyncFunction, SyncCall) ReadTrial(GatewayRequest request, JsonElement body)
    {
        if (body.EnumerateObject().Select(member => member.Name).Except(["doc", "oldDoc", "sync_function", "user"]).FirstOrDefault() is { } unknown)
        {
            throw HttpError.BadRequest($"A dry run takes doc, oldDoc, sync_function and user, and not {Quoting.Quote(unknown)}.");
        }

        if (Array.Find(["sync_function", "user"], name => JsonMembers.Find(body, name).ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null or JsonValueKind.String)) is { } notText)
        {
            throw HttpError.BadRequest($"A dry run's {notText} must be a string.");
        }

        using var view = request.Read();
        var (database, keyspace, document) = (request.Database, request.Keyspace, JsonMembers.Find(body, "doc"));
        var id = request.Query("doc_id") ?? BlobFinder.StringOf(document, "_id") ?? "dry-run";
        var stored = view.FindDocument(keyspace.Number, id);
        var current = stored is null ? null : new Revision(stored.Tree.Current, [], stored.Tree.Deleted, stored.Tree.Body);
        var old = body.TryGetProperty("oldDoc", out var given) ? RevisionOf(given, null) : document.ValueKind == JsonValueKind.Undefined ? null : current;
        var revision = RevisionOf(document, old?.Id) ?? current ?? throw HttpError.BadRequest("Give a document as doc, or name a stored one with doc_id.");
        var function = BlobFinder.StringOf(body, "sync_function") is { } source ? database.Compile(source, keyspace.Number, keyspace.Name, database.Setup.Config) : keyspace.Function;
        return (function, new SyncCall(id, revision, old, AccessOf(database, view, request.Query("user") ?? BlobFinder.StringOf(body, "user"))) { Xattrs = stored?.Xattrs ?? default });
    }

    private static UserAccess AccessOf(GatewayDatabase database, DatabaseView view, string? user) =>
        user is null ? UserAccess.Everything
        : user.Contains(':') || database.Accounts.Find(view, user) is null ? throw HttpError.NotFound($"There is no user {Quoting.Quote(user)}.")
        : database.Accounts.AccessOf(view, user);

    private static Revision? RevisionOf(JsonElement json, RevisionId? parent)
    {
        if (json.ValueKind is JsonValueKind.Undefined or JsonValueKind.Null)
        {
            return null;
        }

        var body = DocumentBody.Parse(JsonMarshal.GetRawUtf8Value(json).ToArray(), static (name, _) => name is "_id" or "_rev" or "_deleted" or "_revisions");
        var deleted = JsonMembers.Find(json, "_deleted").ValueKind == JsonValueKind.True;
        return new Revision(RestRevisionId.Of(parent, body, deleted), [], deleted, body);
    }

    private static void WriteGrants(Utf8JsonWriter writer, string name, IEnumerable<DocumentGrant> grants) => writer.WriteObject(name, principals =>
    {
        foreach (var principal in grants.GroupBy(grant => grant.Principal, grant => grant.Grant.Name))
        {
            principals.WriteStrings(principal.Key, principal);
        }
    });
}
