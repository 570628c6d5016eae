using System.CommandLine;
using System.Text.Json.Nodes;
using Replication.Gateway;

namespace Replication.Cli;

/// <summary>The commands for buckets, scopes and collections.</summary>
internal static class BucketCommands
{
    public static Command Buckets(XdcrCommand xdcr)
    {
        var bucket = Bucket();
        var conflicts = Arguments.Text("--conflicts", "seqno|lww", "Whether the version written more often wins, or the one written last. Default: seqno. It cannot be changed.");
        var flushable = Arguments.Text("--flushable", "true|false", "Whether the bucket may be flushed. At first it may not.");
        return XdcrCommand.Group("bucket", "Create, list, flush and drop buckets. Each is a database.", "bucket list",
        [
            xdcr.Leaf("list", "List the buckets.", "bucket list", [], async call => call.PrintTable(
                await call.ListAsync(BucketRoutes.Buckets), ["NAME", "CONFLICTS", "DOCUMENTS"], each => [each["name"], each["conflictResolutionType"], each["basicStats"]?["itemCount"]])),
            xdcr.Leaf("create", "Create a bucket.", "bucket create shop --conflicts lww", [bucket, conflicts, flushable], async call =>
                call.Print(await call.PostAsync(BucketRoutes.Buckets, ("name", call[bucket]), ("conflictResolutionType", call[conflicts]), ("flushEnabled", call[flushable])), "created")),
            xdcr.Leaf("edit", "Allow or forbid the flushing of a bucket.", "bucket edit shop --flushable true", [bucket, flushable], async call =>
                call.Print(await call.PostAsync(PathOf(call, bucket), ("flushEnabled", call[flushable] ?? throw new WrongCallException($"Give {flushable.Name}."))), "changed")),
            xdcr.Leaf("flush", "Remove every document from a bucket, leaving no tombstones.", "bucket flush shop", [bucket], async call =>
                call.Print(await call.PostAsync($"{PathOf(call, bucket)}/controller/doFlush"), "flushed")),
            xdcr.Leaf("drop", "Delete a bucket, with its documents, users and links.", "bucket drop shop", [bucket], async call =>
                call.Print(await call.DeleteAsync(PathOf(call, bucket)), "dropped")),
        ]);
    }

    public static Command Scopes(XdcrCommand xdcr)
    {
        var (bucket, scope) = (Bucket(), Arguments.Path("SCOPE", "The scope's name."));
        return XdcrCommand.Group("scope", "Create, list and drop a bucket's scopes.", "scope list shop",
        [
            xdcr.Leaf("list", "List a bucket's scopes.", "scope list shop", [bucket], async call =>
            {
                var manifest = await call.GetAsync($"{PathOf(call, bucket)}/scopes");
                call.Print(manifest, Parts(manifest, "scopes").Select(each => $"{each["name"]}"));
            }),
            xdcr.Leaf("create", "Create an empty scope.", "scope create shop sales", [bucket, scope], async call =>
                call.Print(await call.PostAsync($"{PathOf(call, bucket)}/scopes", ("name", call[scope])), "created")),
            xdcr.Leaf("drop", "Delete a scope, with its collections and their documents.", "scope drop shop sales", [bucket, scope], async call =>
                call.Print(await call.DeleteAsync($"{PathOf(call, bucket)}/scopes/{call.Segment(scope)}"), "dropped")),
        ]);
    }

    public static Command Collections(XdcrCommand xdcr)
    {
        var (bucket, collection) = (Bucket(), Arguments.Path("COLLECTION", "Its scope and name, such as sales.orders. A bare name is in the default scope."));
        return XdcrCommand.Group("collection", "Create, list and drop a bucket's collections.", "collection list shop",
        [
            xdcr.Leaf("list", "List a bucket's collections.", "collection list shop", [bucket], async call =>
            {
                var manifest = await call.GetAsync($"{PathOf(call, bucket)}/scopes");
                call.Print(manifest, Parts(manifest, "scopes").SelectMany(scope => Parts(scope, "collections").Select(each => $"{scope["name"]}.{each["name"]}")));
            }),
            xdcr.Leaf("create", "Create a collection, and its scope if need be.", "collection create shop sales.orders", [bucket, collection], async call =>
            {
                var (scopes, name) = ($"{PathOf(call, bucket)}/scopes", NameOf(call[collection]));
                var hasScope = Parts(await call.GetAsync(scopes), "scopes").Any(scope => $"{scope["name"]}" == name.Scope);
                await (hasScope ? Task.CompletedTask : call.PostAsync(scopes, ("name", name.Scope)));
                call.Print(await call.PostAsync($"{scopes}/{Uri.EscapeDataString(name.Scope)}/collections", ("name", name.Name)), "created");
            }),
            xdcr.Leaf("drop", "Delete a collection, with its documents.", "collection drop shop sales.orders", [bucket, collection], async call =>
            {
                var name = NameOf(call[collection]);
                call.Print(await call.DeleteAsync($"{PathOf(call, bucket)}/scopes/{Uri.EscapeDataString(name.Scope)}/collections/{Uri.EscapeDataString(name.Name)}"), "dropped");
            }),
        ]);
    }

    private static Argument<string> Bucket() => Arguments.Path("BUCKET", "The bucket's name.");

    private static string PathOf(XdcrCall call, Argument<string> bucket) => $"{BucketRoutes.Buckets}/{call.Segment(bucket)}";

    private static IEnumerable<JsonNode> Parts(JsonNode json, string name) => (json[name] as JsonArray ?? []).OfType<JsonNode>();

    private static CollectionName NameOf(string text) => Arguments.ReadCollections(text) is [var only] ? only : throw new WrongCallException("Name one collection.");
}
