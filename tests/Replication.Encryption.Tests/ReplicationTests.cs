using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Encryption.Tests;

public sealed class ReplicationTests : SyncTest
{
    [Fact]
    public async Task The_server_holds_only_ciphertext_and_another_device_gets_the_same_bytes()
    {
        var (first, second, keyless) = (Device("first"), Device("second"), Device("keyless"));
        var body = $"{{'n':1.50,'ssn':{Secret("'123-45-6789'")},'cards':[{{'a.b':{Secret($"{{'big':9007199254740993,'pin':{Secret("null")}}}")}}}]}}";
        List<string> paths = [];
        first.Save("a", Json(body));

        Assert.Empty(await SyncAsync(first, Encrypting with { ChooseEncrypter = place => Note(place) == "ssn" ? "second" : null }));
        Assert.Empty(await SyncAsync(second, Encrypting));
        Assert.Empty(await SyncAsync(keyless, null));

        var stored = OnServer("a")!;
        Assert.Equal("n encrypted$ssn cards", string.Join(' ', stored.Select(member => member.Key)));
        Assert.Equal(("other", "123-45-6789"), ((string?)stored["encrypted$ssn"]!["kid"], stored.Crypto(Manager).GetString("ssn")));
        Assert.Equal(["ssn", @"cards[0].a\.b.pin", @"cards[0].a\.b"], paths);
        Assert.Equal((body, body), (Body(first, "a"), Body(second, "a")));
        Assert.True(JsonNode.DeepEquals(stored, keyless.GetDocument("a")!.ToJsonObject()));
        Assert.Equal("123-45-6789", second.CreateQuery("SELECT ssn.`value` FROM _").Execute().Single().GetString(0));
        Assert.Equal(["encrypted$a.b"], stored["cards"]![0]!.AsObject().Select(member => member.Key));

        string Note(PropertyLocation place)
        {
            Assert.Equal(("_default", "_default", "a"), (place.Scope, place.Collection, place.DocumentId));
            paths.Add(place.KeyPath);
            return place.KeyPath;
        }
    }

    [Fact]
    public async Task A_class_is_shared_by_a_device_and_a_back_end()
    {
        var (device, keyless, options) = (Device("device"), Device("keyless"), JsonSerializerOptions.Default.WithEncryption(Manager));
        device.SaveTyped(new Employee { Id = "a", Name = "Rachael", Replicant = true, Pins = [1, 2] });

        Assert.Equal($"{{'Name':'Rachael','Replicant':{Secret("true")},'Pins':{Secret("[1,2]")}}}", Body(device, "a"));
        Assert.Equal("Rachael", device.AsQueryable<Employee>().Where(each => each.Replicant).Select(each => each.Name).Single());
        await SyncAsync(device, Encrypting);
        var read = OnServer("a").Deserialize<Employee>(options)!;
        Assert.Equal((true, 2), (read.Replicant, read.Pins![1]));

        await PutOnServerAsync("b", JsonSerializer.Serialize(new Employee { Name = "Roy", Replicant = true }, options));
        await PutOnServerAsync("c", "{'Replicant':true}");
        await PutOnServerAsync("d", "{'Pins':[5]}");
        await SyncAsync(device, Encrypting);
        await SyncAsync(keyless, null);
        Assert.Equal((true, 5), (device.GetDocument<Employee>("b")!.Replicant, device.GetDocument<Employee>("d")!.Pins![0]));
        Assert.Throws<DecryptionFailureException>(() => device.GetDocument<Employee>("c"));
        Assert.Throws<DecryptionFailureException>(() => keyless.GetDocument<Employee>("b"));
        Assert.Throws<InvalidOperationException>(() => device.SaveTyped(new Aliased("e", "x")));

        device.SaveTyped(device.GetDocument<Employee>("d")!);
        Assert.Equal($"{{'Pins':{Secret("[5]")},'Name':null,'Replicant':{Secret("false")}}}", Body(device, "d"));
    }

    [Theory]
    [InlineData("{'s':{'@type':'encryptable','value':'secret'}}", false, "Set PropertyEncryption")]
    [InlineData("{'s':{'\\u0040type':'\\u0065ncryptable','value':'secret'}}", false, "Set PropertyEncryption")]
    [InlineData("{'s':[{'@type':'encryptable','value':'secret'}]}", true, "property of an object")]
    [InlineData("{'@type':'encryptable','value':'secret'}", true, "property of an object")]
    [InlineData("{'s':{'@type':'encryptable','Value':'secret'}}", true, "and no others")]
    [InlineData("{'s':{'@type':'encryptable','value':1,'note':'secret'}}", true, "and no others")]
    [InlineData("{'keyless':{'@type':'encryptable','value':'secret'}}", true, "EncrypterNotFoundException")]
    [InlineData("blob", true, "A blob cannot")]
    public async Task What_cannot_be_encrypted_is_rejected_and_the_rest_goes_on(string body, bool hasKeys, string cause)
    {
        var device = Device("device");
        device.Save(body == "blob" ? new MutableDocument("bad").SetValue("s", Encryptable.Of(new Blob("text/plain", [1]))) : new MutableDocument("bad", Json(body)));
        device.Save("good", Json("{'kind':'encryptable'}"));

        var rejected = Assert.Single(await SyncAsync(device, hasKeys ? Encrypting with { ChooseEncrypter = place => place.KeyPath == "keyless" ? "nobody" : null } : null));

        Assert.Equal(("bad", true, true), (rejected.DocumentId, rejected.IsPush, rejected.Error.Is(DatabaseError.Crypto)));
        Assert.Contains(cause, rejected.Error.Message, StringComparison.Ordinal);
        Assert.DoesNotContain("secret", rejected.Error.ToString(), StringComparison.Ordinal);
        Assert.Equal((true, false), (OnServer("bad") is null, OnServer("good") is null));

        device.Save(new MutableDocument("bad").SetValue("s", Encryptable.Of("secret")));
        Assert.Empty(await SyncAsync(device, Encrypting));
        Assert.Equal("secret", OnServer("bad")!.Crypto(Manager).GetString("s"));
    }

    [Fact]
    public async Task What_cannot_be_decrypted_is_listed_and_not_stored_until_its_key_comes()
    {
        var (device, keyring, field) = (Device("device"), new Keyring(Keys.GetOrThrow("main")), Manager.Seal("1"));
        Dictionary<string, (string Body, string Cause)> bad = new()
        {
            ["changed"] = ($"{{'encrypted$s':{(field with { Ciphertext = Manager.Seal("1", "second").Ciphertext }).Text()}}}", nameof(InvalidCiphertextException)),
            ["both"] = ($"{{'s':2,'encrypted$s':{field.Text()}}}", "both encrypted and in clear"),
            ["text"] = ($"{{'encrypted$s':{Manager.Seal("1,\"admin\":true").Text()}}}", "not JSON"),
            ["shape"] = ("{'encrypted$s':5}", nameof(InvalidCiphertextException)),
            ["algorithm"] = ($"{{'encrypted$s':{(field with { Alg = "CB_MOBILE_CUSTOM" }).Text()}}}", nameof(DecrypterNotFoundException)),
            ["key"] = ($"{{'encrypted$s':{Manager.Seal("1", "second").Text()}}}", nameof(CryptoKeyNotFoundException)),
        };
        var source = Device("source");
        bad.ToList().ForEach(each => source.Save(each.Key, Json(each.Value.Body)));
        await SyncAsync(source, null);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        (await http.PutAsync($"http://{Url.Authority}/db/forged", new StringContent(Json($"{{'s':{Secret("1")}}}"), null, "application/json"))).EnsureSuccessStatusCode();
        bad["forged"] = ("", "in clear");

        await using var replicator = device.CreateReplicator(new(new UrlEndpoint(Url)) { PropertyEncryption = new(Over(keyring).Build()) });
        Assert.Equal((bad.Count, 0), ((await replicator.RunAsync().WaitAsync(Deadline)).Failed, device.Count));
        Assert.All(replicator.GetRejectedRevisions(), each => Assert.True(each.Error.Is(DatabaseError.Crypto) && each.Error.Message.Contains(bad[each.DocumentId].Cause, StringComparison.Ordinal), each.Error.Message));

        keyring.Add(Keys.GetOrThrow("other"));
        Assert.Equal(bad.Count - 1, (await replicator.RetryRejectedRevisionsAsync().WaitAsync(Deadline)).Count);
        Assert.Equal($"{{'s':{Secret("1")}}}", Body(device, "key"));
    }

    [Fact]
    public async Task A_declined_property_survives_the_devices_edits_and_gives_way_to_a_new_value()
    {
        var (device, field) = (Device("device"), Manager.Seal("1", "second"));
        var declining = Encrypting with { ShouldDecrypt = (_, encrypted) => encrypted.Kid != "other" };
        await PutOnServerAsync("a", $"{{'encrypted$theirs':{field.Text()},'encrypted$ours':{Manager.Seal("2").Text()}}}");

        await SyncAsync(device, declining, configuration => configuration with { Collections = [new(device.DefaultCollection) { PullFilter = (document, _) => document["ours"]["value"].Int == 2 }] });
        device.Save(device.GetDocument("a")!.ToMutable().SetInt("n", 1));
        await SyncAsync(device, declining);
        Assert.Equal((field.Ciphertext, "2"), ((string?)OnServer("a")!["encrypted$theirs"]!["ciphertext"], Manager.Open(OnServer("a")!["encrypted$ours"])));

        device.Save(device.GetDocument("a")!.ToMutable().SetValue("theirs", Encryptable.Of(3)));
        await SyncAsync(device, declining);
        Assert.Equal((3, "3"), (OnServer("a")!.Count, Manager.Open(OnServer("a")!["encrypted$theirs"])));
    }

    [Fact]
    public async Task Conflicts_are_resolved_on_plaintext_and_the_result_is_encrypted()
    {
        var (first, second) = (Device("first"), Device("second"));
        first.Save("a", Json($"{{'x':{Secret("1")},'y':{Secret("1")}}}"));
        await SyncAsync(first, Encrypting);
        await SyncAsync(second, Encrypting);
        first.Save("a", Json($"{{'x':{Secret("2")},'y':{Secret("1")}}}"));
        second.Save("a", Json($"{{'x':{Secret("1")},'y':{Secret("3")}}}"));

        await SyncAsync(first, Encrypting);
        Assert.Empty(await SyncAsync(second, Encrypting, configuration => configuration with { ConflictResolver = ConflictResolver.ThreeWayMerge }));
        await SyncAsync(first, Encrypting);

        Assert.All([first, second], device => Assert.Equal($"{{'x':{Secret("2")},'y':{Secret("3")}}}", Body(device, "a")));
        Assert.Equal(("2", "3"), (Manager.Open(OnServer("a")!["encrypted$x"]), Manager.Open(OnServer("a")!["encrypted$y"])));
    }

    [Fact]
    public void A_revision_id_tells_nothing_of_a_secret()
    {
        var (device, body, inBatch) = (Device("device"), Json($"{{'pin':{Secret("1234")}}}"), "");
        device.Save("a", body);
        device.Save("c", "{}");
        device.Save("d", "{}");
        Assert.Equal(device.GetDocument("c")!.RevisionId, device.GetDocument("d")!.RevisionId);
        device.InBatch(() =>
        {
            Array.ForEach(["b", "c", "d"], id => device.Save(id, body));
            inBatch = device.GetDocument("d")!.RevisionId;
        });

        Assert.Equal(4, "abcd".Select(id => device.GetDocument($"{id}")!.RevisionId).Distinct().Count());
        Assert.Equal(inBatch, device.GetDocument("d")!.RevisionId);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Keys_that_are_out_of_reach_delay_documents_and_lose_none(bool isOnListener)
    {
        var (first, second) = (Device("first"), Device("second"));
        var (forPushes, forPulls) = (new FlakyKeyring(), new FlakyKeyring());
        await using var listener = await ListenAsync(Device("peer"), new(Over(isOnListener ? forPushes : Keys).Build()));
        first.InBatch(() => Enumerable.Range(0, 20).ToList().ForEach(i => first.Save($"d{i}", Json($"{{'s':{Secret($"{i}")}}}"))));

        Assert.Empty(await SyncAsync(first, new(Over(isOnListener ? Keys : forPushes).Build()), To(listener)));
        forPushes.Reset();
        Assert.Empty(await SyncAsync(second, new(Over(isOnListener ? Keys : forPulls).Build()), To(listener)));

        Assert.Equal((20, 1), (second.Count, (isOnListener ? forPushes : forPulls).Failures));
        Assert.All(Enumerable.Range(0, 20), i => Assert.Equal(Body(first, $"d{i}"), Body(second, $"d{i}")));
    }

    [Fact]
    public async Task A_listener_without_keys_withholds_a_secret_and_so_does_a_database_in_the_process()
    {
        var peer = Device("peer");
        peer.Save("a", Json($"{{'s':{Secret("1")}}}"));
        peer.Save("b", "{}");
        await using var listener = await ListenAsync(peer, null);

        foreach (var (device, change) in new[] { (Device("first"), To(listener)), (Device("second"), configuration => configuration with { Target = new DatabaseEndpoint(peer) }) })
        {
            Assert.Contains("never sent in clear", Assert.Single(await SyncAsync(device, null, change)).Error.Message, StringComparison.Ordinal);
            Assert.Equal((null, "{}"), (Body(device, "a"), Body(device, "b")));
        }
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public async Task Deltas_never_mix_plaintext_and_ciphertext(bool peerHasKeys, bool speaksVectors)
    {
        var (peer, random, padding) = (Device("peer"), new Random(1), Convert.ToBase64String(System.Security.Cryptography.RandomNumberGenerator.GetBytes(30_000)));
        Database[] devices = [Device("first"), Device("second")];
        await using var listener = await ListenAsync(peer, peerHasKeys ? Encrypting : null);
        using var relay = new CountingRelay(listener.Urls[0]);
        var target = speaksVectors ? new UrlEndpoint(relay.Url) { Subprotocols = [Protocol.Session.VectorSubprotocol] } : new UrlEndpoint(relay.Url);
        var (secret, bytes) = (0, 0L);

        // The property comes, stays, changes and goes. The last edits are between bodies without it.
        foreach (var (step, state) in "-sscs-s---".Index())
        {
            var (writer, reader) = random.Next(2) == 0 ? (devices[0], devices[1]) : (devices[1], devices[0]);
            var body = $"{{'step':{step},'pad':'{padding}'{(state == '-' ? "" : $",'s':{Secret($"'secret {(state == 'c' ? ++secret : secret)}'")}")}}}";
            writer.Save("a", Json(body));
            bytes = await relay.CountAsync(async () =>
            {
                Assert.Empty(await SyncAsync(writer, Encrypting, configuration => configuration with { Target = target }));
                Assert.Empty(await SyncAsync(reader, Encrypting, configuration => configuration with { Target = target }));
            });

            Assert.Equal(body, Body(reader, "a"));
            Assert.True(peerHasKeys ? Body(peer, "a") == body : peer.GetDocument("a")!.ToJsonObject().Crypto(Manager).GetString("s") == (state == '-' ? null : $"secret {secret}"));
        }

        Assert.InRange(bytes, 0, padding.Length / 2);
    }

    private static Func<ReplicatorConfiguration, ReplicatorConfiguration> To(UrlEndpointListener listener) => configuration => configuration with { Target = new UrlEndpoint(listener.Urls[0]) };

    private static async Task<UrlEndpointListener> ListenAsync(Database database, PropertyEncryption? encryption)
    {
        var listener = new UrlEndpointListener(new([database.DefaultCollection]) { DisableTls = true, NetworkInterface = IPAddress.Loopback.ToString(), PropertyEncryption = encryption });
        await listener.StartAsync();
        return listener;
    }

    internal sealed class Employee
    {
        [DocumentId]
        public string? Id { get; set; }

        public string? Name { get; set; }

        [Encrypted]
        public bool Replicant { get; set; }

        [Encrypted(Migration = EncryptionMigration.FromUnencrypted)]
        public int[]? Pins { get; set; }
    }

    internal sealed record Aliased([property: DocumentId] string Id, [property: Encrypted(Encrypter = "second")] string Secret);

    /// <summary>Its fifth call fails, as a key service would that is briefly away.</summary>
    private sealed class FlakyKeyring : IKeyring
    {
        private int _calls;

        public int Failures { get; private set; }

        public void Reset() => (_calls, Failures) = (0, 0);

        public IKey? Get(string keyId) => Interlocked.Increment(ref _calls) == 5 && ++Failures > 0 ? throw new TimeoutException("The key service is away.") : Keys.Get(keyId);
    }
}
