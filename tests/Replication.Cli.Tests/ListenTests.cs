using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using static Replication.Cli.Tests.Docs;
using static Replication.Testing.TestCertificates;

namespace Replication.Cli.Tests;

/// <summary>The options of <c>listen</c>, and those of <c>sync</c> that answer them.</summary>
public sealed class ListenTests : Workspace
{
    [Fact]
    public async Task A_listener_has_TLS_unless_told_otherwise_and_its_pin_outlives_a_restart()
    {
        await Task.WhenAll(FolderOf("demo").WriteAsync(Put("a", 1), Put("b", 1, "secret")), FolderOf("copy").WriteAsync(Put("c", 1)));
        var (first, _) = await ListenSecurelyAsync("--save-cert", "demo.pem");
        (await first.StopAsync()).Expect(0, "SHA-256");
        Variables["REPLICATION_PASSWORD"] = "pä55";
        var (_, url) = await ListenSecurelyAsync("--user", "ann", "--collections", "_default");

        var outcomes = await Task.WhenAll(
            RunAsync("sync", "copy", url, "--pin", "demo.pem", "--user", "ann", "--json"),
            RunAsync("sync", "x", url, "--self-signed", "--user", "ann", "--password", "guess"),
            RunAsync("sync", "y", url, "--self-signed", "--user", "ann", "--collections", "secret"));

        Assert.Equal((1, 1), outcomes[0].Expect(0).Moved);
        outcomes[1].Expect(1, "the password is wrong");
        outcomes[2].Expect(1, "has no collection");
    }

    [Fact]
    public async Task A_misspelt_collection_is_not_left_behind_to_fail_later_syncs_and_an_empty_one_stays()
    {
        await FolderOf("demo").WriteAsync(Put("a", 1));
        var (_, url) = await ListenSecurelyAsync("--collections", "_default,shop.orders");

        (await RunAsync("sync", "copy", url, "--self-signed", "--collections", "shop.odrers")).Expect(1, "has no collection shop.odrers");
        await SucceedAsync("sync", "copy", url, "--self-signed", "--collections", "shop.orders");

        Assert.Equal((0, 1), (await SucceedAsync("sync", "copy", url, "--self-signed", "--json")).Moved);
        await SucceedAsync("sync", "copy", url, "--self-signed", "--pending", "--collections", "shop.orders");
    }

    [Fact]
    public async Task A_given_certificate_and_client_roots_are_in_force()
    {
        var root = Make("root", isAuthority: true);
        var middle = Make("middle", root, isAuthority: true);
        await File.WriteAllTextAsync(PathOf("server.pem"), Pem(Make("server", middle), middle));
        await File.WriteAllBytesAsync(PathOf("root.der"), root.RawData);
        await File.WriteAllBytesAsync(PathOf("ann.p12"), Make("ann", root).Export(X509ContentType.Pkcs12, "open"));
        await FolderOf("demo").WriteAsync(Put("a", 1));
        var (_, url) = await ListenSecurelyAsync("--tls-cert", "server.pem", "--client-roots", "root.der");
        Variables["REPLICATION_TLS_PASSWORD"] = "open";

        var outcomes = await Task.WhenAll(RunAsync("sync", "x", url, "--pin", "root.der", "--client-cert", "ann.p12", "--json"), RunAsync("sync", "y", url, "--pin", "root.der"));

        Assert.Equal((0, 1), outcomes[0].Expect(0).Moved);
        outcomes[1].Expect(1, "wants a client certificate");
    }

    [Fact]
    public async Task A_listener_creates_its_database_under_the_password_and_overwrites_no_key_with_its_certificate()
    {
        var pem = Pem(Make("server"));
        await File.WriteAllTextAsync(PathOf("server.pem"), pem);
        Variables["REPLICATION_DATABASE_PASSWORD"] = "open";

        (await RunAsync("listen", "demo", "--address", ":0", "--tls-cert", "server.pem", "--save-cert", "server.pem")).Expect(2, "does not overwrite");

        Assert.Equal(pem, await File.ReadAllTextAsync(PathOf("server.pem")));
        await using var host = DatabaseHost.Create();
        Assert.True((await Assert.ThrowsAsync<ReplicationException>(() => host.OpenAsync(PathOf("demo")))).Is(DatabaseError.WrongEncryptionKey));
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData("--push")]
    [InlineData("--challenge")]
    [InlineData("--push", "--vv")]
    [InlineData("--challenge", "--vv")]
    public async Task The_real_engine_pulls_from_a_read_only_listener_writes_nothing_and_loses_nothing(string option, params string[] mode)
    {
        var (theirs, proxy) = (new RealPeer(this, "real"), Own(new Proxy()));
        string[] login = ["--user", "ann", "--password", "p"];
        await theirs.SucceedAsync("info", mode);
        await Task.WhenAll(FolderOf("demo").WriteAsync(Put("a", 1)), theirs.WriteAsync(Put("b", 2)));
        await theirs.WriteBlobAsync("c", Noise(5000, seed: 1));
        proxy.Target = await ListenAsync("demo", ["--read-only", .. login]);

        Assert.Equal((0, 1), (await theirs.SucceedAsync("sync", [proxy.Url, "--pull", .. login])).Moved);
        var refused = await theirs.Start("sync", [proxy.Url, option, .. login]).EndAsync();
        await proxy.DrainAsync();
        (await proxy.StopTargetAsync()).Expect(0);

        Assert.Equal((403, 0), ((int?)refused.Expect(1).Json["error"]?["code"], refused.Moved.Pushed));
        Assert.Contains("read-only", refused.Output);
        Assert.Equal(["a"], (await FolderOf("demo").ReadAsync()).Keys);
        Assert.DoesNotContain(Directory.GetFiles(PathOf("demo"), "*", SearchOption.AllDirectories), file => file.Contains("blobs", StringComparison.Ordinal));

        proxy.Target = await ListenAsync("demo", login);
        Assert.Equal(2, (await theirs.SucceedAsync("sync", [proxy.Url, option, .. login])).Moved.Pushed);
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData("--full-sync")]
    [InlineData("--vv")]
    public async Task The_real_engine_needs_the_password_and_then_exchanges_blobs_deletions_and_a_conflict_without_deltas(string mode)
    {
        var (theirs, proxy, content, deltas) = (new RealPeer(this, "real"), Own(new Proxy()), Noise(50_000, seed: 2), 0);
        string[] login = ["--user", "ann", "--password", "pä:55"];
        string Large(int edit) => $$"""{"_id":"large","edit":{{edit}},"text":"{{new string('x', 5000)}}"}""";
        async Task MeetAsync()
        {
            proxy.Target = await ListenAsync("demo", ["--no-deltas", .. login]);
            var refused = await theirs.Start("sync", proxy.Url, "--user", "ann", "--password", "guess").EndAsync();
            Assert.Equal(401, (int?)refused.Expect(1).Json["error"]?["code"]);
            await theirs.SucceedAsync("sync", [proxy.Url, .. login]);
            await proxy.DrainAsync();
            (await proxy.StopTargetAsync()).Expect(0);
        }

        await theirs.SucceedAsync("info", mode);
        await Task.WhenAll(FolderOf("demo").WriteAsync(Put("both", 1), Put("gone", 1), Large(1)), theirs.WriteBlobAsync("photo", content));
        await MeetAsync();
        await Task.WhenAll(FolderOf("demo").WriteAsync(Put("both", 2), Large(2)), theirs.WriteAsync(Put("both", 3), """{"_id":"gone","_deleted":true}"""));
        proxy.Listener = crossing => Task.FromResult(deltas += crossing.Request.Properties.Has("deltaSrc"u8) ? 1 : 0);
        await MeetAsync();

        var ours = await FolderOf("demo").BodiesAsync();
        var dumped = (await theirs.SucceedAsync("dump")).Lines.Select(line => JsonNode.Parse(line)!).Where(row => (bool?)row["deleted"] != true).ToList();
        Assert.Equal(["both", "large", "photo"], dumped.Select(row => (string)row["id"]!));
        Assert.All(dumped, row => Assert.True(JsonNode.DeepEquals(row["body"], JsonNode.Parse(ours[(string)row["id"]!])) && row["conflicted"] is null, $"{row}"));
        Assert.Equal((true, 2, 0), ((await FolderOf("demo").ReadAsync())["gone"].Tree.Deleted, (int)dumped[1]["body"]!["edit"]!, deltas));

        var fresh = new RealPeer(this, "fresh");
        await fresh.SucceedAsync("sync", $"ws://127.0.0.1:{(await ListenAsync("demo")).Port}/demo", "--pull", mode);
        Assert.Equal(content, await fresh.ReadBlobAsync("photo"));
    }

    [Theory]
    [InlineData("listen db --address :0 --advertise", "other machines can reach")]
    [InlineData("listen db --address :0 --name a", "--name needs --advertise")]
    [InlineData("listen db --address :0 --client-roots missing.pem", "cannot be read")]
    [InlineData("sync db ws://127.0.0.1:0/demo --self-signed", "Use wss://")]
    [InlineData("sync db ws://127.0.0.1:0/demo --header hunter2", "--header takes")]
    [InlineData("sync db ws://127.0.0.1:0/demo --proxy http://me:hunter2@127.0.0.1:0", "--proxy-user")]
    [InlineData("sync db other --cookie a=hunter2", "A folder takes no --cookie")]
    public async Task A_wrong_call_is_explained_without_its_secrets_and_creates_nothing(string line, string said)
    {
        Assert.DoesNotContain("hunter2", (await RunAsync(line.Split(' '))).Expect(2, said).Errors);
        Assert.Empty(Entries);
    }

    /// <summary>OpenSSL takes the system's roots from a variable. Other systems have no such way in.</summary>
    [NeedsLinuxFact]
    public async Task The_systems_trust_takes_its_own_authorities_current_certificates_for_the_right_host()
    {
        var root = Make("root", isAuthority: true);
        await File.WriteAllTextAsync(Variables["SSL_CERT_FILE"] = PathOf("roots.pem"), root.ExportCertificatePem());
        await using var host = DatabaseHost.Create();
        var database = await host.OpenAsync(PathOf("demo"));
        async Task<Outcome> SyncWithAsync(X509Certificate2 own)
        {
            await using var listener = new UrlEndpointListener(new([database.DefaultCollection]) { NetworkInterface = "127.0.0.1", TlsIdentity = new(own) });
            await listener.StartAsync();
            return await RunAsync("sync", own.Thumbprint, listener.Urls[0].AbsoluteUri);
        }

        var outcomes = await Task.WhenAll(new[] { Make("a", root), Make("b", root, days: -1), Make("c", root, host: "other.test"), Make("d", root, isForged: true) }.Select(SyncWithAsync));

        outcomes[0].Expect(0);
        outcomes[1].Expect(1, "is valid only from");
        outcomes[2].Expect(1, "is for another host");
        outcomes[3].Expect(1, "The certificate of wss://");
    }

    private async Task<(Child Process, string Url)> ListenSecurelyAsync(params string[] options)
    {
        var child = Start(["listen", "demo", "--address", ":0", .. options]);
        return (child, (await child.HearAsync(@"(?s)(wss://\S+).*Ready")).Groups[1].Value);
    }

    [AttributeUsage(AttributeTargets.Method)]
    private sealed class NeedsLinuxFactAttribute : FactAttribute
    {
        public NeedsLinuxFactAttribute() => Skip = OperatingSystem.IsLinux() ? null : "Needs Linux.";
    }
}
