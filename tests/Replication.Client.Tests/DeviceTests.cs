using System.Diagnostics;
using System.Text.Json;

namespace Replication.Client.Tests;

/// <summary>What devices see of a client's writes.</summary>
public sealed class DeviceTests(Backend backend) : IClassFixture<Backend>
{
    private static readonly string Routed = JsonSerializer.Serialize(new
    {
        user_xattr_key = "routing",
        sync = """
            function (doc, oldDoc, meta) {
              if (doc.bad) throw({forbidden: 'bad documents stay out'});
              if (doc.broken) null.broken;
              var routing = meta.xattrs.routing || {};
              channel(routing.channels);
              access(routing.readers, routing.grants);
            }
            """,
        users = new { ann = new { password = "secret", admin_channels = new[] { "red" } } },
    });

    [Fact]
    public Task An_attribute_moves_a_document_and_its_grants_without_a_new_revision() => MoveAsync(isReal: false);

    [NeedsFact(Needs.RealPeer)]
    public Task The_real_engine_gains_and_loses_documents_as_their_attribute_changes() => MoveAsync(isReal: true);

    [Fact]
    public async Task A_device_sees_no_attribute_and_no_binary_document_and_its_edit_keeps_the_attribute()
    {
        var collection = await backend.NewCollectionAsync(Routed);
        await collection.PutAsync("json", """{"n":1}""");
        await collection.PutAsync("bytes", """{"n":1}""");
        await RouteAsync(collection, "json", new { channels = "red" });
        await RouteAsync(collection, "bytes", new { channels = "red" });
        Assert.Equal("bytes json", await SyncAsync(collection, isReal: false, device =>
        {
            Assert.Equal("""{"n":1}""", device.GetDocument("json")!.ToJson());
            device.Save(device.GetDocument("json")!.ToMutable().SetInt("n", 2));
        }));
        await collection.PutAsync("bytes", "[1]");
        await collection.Binary.IncrementAsync("counter", options => options.Initial(1));
        Assert.Equal("json", await SyncAsync(collection, isReal: false));
        var read = await collection.LookupInAsync("json", specs => specs.Get("n").Get("routing.channels", isXattr: true));
        Assert.Equal((2, "red"), (read.ContentAs<int>(0), read.ContentAs<string>(1)));
    }

    [Fact]
    public async Task The_sync_function_can_refuse_every_kind_of_write()
    {
        var collection = await backend.NewCollectionAsync(Routed);
        await collection.PutAsync("a", "{}");
        Assert.Contains("bad documents stay out", (await Assert.ThrowsAsync<DocumentRejectedException>(() => collection.UpsertAsync("a", new { bad = true }))).Message, StringComparison.Ordinal);
        await Assert.ThrowsAsync<DocumentRejectedException>(() => collection.MutateInAsync("a", specs => specs.Upsert("broken", true)));
        await Assert.ThrowsAsync<DmlFailureException>(() => collection.Scope.RowsAsync("UPDATE _default SET bad = TRUE"));
        Assert.Equal("{}", await collection.TextAsync("a"));
    }

    private static Task<IMutateInResult> RouteAsync(ICouchbaseCollection collection, string id, object routing) => collection.MutateInAsync(id, specs => specs.Upsert("routing", routing, isXattr: true));

    private static async Task<string> RealAsync(params string[] arguments)
    {
        using var peer = Process.Start(new ProcessStartInfo(Needs.PathOf(Needs.RealPeer), arguments) { RedirectStandardOutput = true })!;
        var output = await peer.StandardOutput.ReadToEndAsync();
        await peer.WaitForExitAsync();
        Assert.True(peer.ExitCode == 0, output);
        return output;
    }

    private async Task MoveAsync(bool isReal)
    {
        var collection = await backend.NewCollectionAsync(Routed);
        await collection.UpsertMultiAsync(((string[])["a", "b", "grant"]).Select(id => KeyValuePair.Create(id, new { id })));
        var revision = await RevisionAsync();
        Assert.Equal("", await SyncAsync(collection, isReal));

        await RouteAsync(collection, "a", new { channels = "red" });
        await RouteAsync(collection, "b", new { channels = "blue" });
        Assert.Equal("a", await SyncAsync(collection, isReal));
        await RouteAsync(collection, "grant", new { readers = "ann", grants = "blue" });
        await RouteAsync(collection, "a", new { channels = "green" });
        Assert.Equal("b", await SyncAsync(collection, isReal));
        await collection.MutateInAsync("grant", specs => specs.Remove("routing", isXattr: true));
        await RouteAsync(collection, "a", new { channels = "red" });
        Assert.Equal("a", await SyncAsync(collection, isReal));
        Assert.Equal(revision, await RevisionAsync());

        async Task<string?> RevisionAsync() => (await backend.AdminAsync("GET", $"/{collection.Scope.Bucket.Name}/a")).Json.GetProperty("_rev").GetString();
    }

    /// <summary>Syncs the bucket's one device both ways, and gives the ids that it then holds.</summary>
    private async Task<string> SyncAsync(ICouchbaseCollection collection, bool isReal, Action<Collection>? then = null)
    {
        var (folder, url) = (Path.Combine(backend.Folder, collection.Scope.Bucket.Name), $"ws://{backend.Service.PublicAddress}/{collection.Scope.Bucket.Name}");
        if (isReal)
        {
            await RealAsync("sync", folder, url, "--user", "ann", "--password", "secret");
            return string.Join(' ', (await RealAsync("dump", folder)).Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonElement.Parse(line).GetProperty("id").GetString()));
        }

        await using var device = await Database.OpenAsync(collection.Scope.Bucket.Name, new DatabaseConfiguration { Directory = backend.Folder });
        await using var replicator = device.CreateReplicator(new ReplicatorConfiguration(new UrlEndpoint(new Uri(url))) { Authenticator = new BasicAuthenticator("ann", "secret") });
        await replicator.RunAsync();
        then?.Invoke(device.DefaultCollection);
        return string.Join(' ', device.CreateQuery("SELECT META().id FROM _ ORDER BY META().id").Execute().Select(row => row.GetString(0)));
    }
}
