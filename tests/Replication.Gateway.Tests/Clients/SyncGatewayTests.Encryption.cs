using Replication.Encryption;

namespace Replication.Gateway.Tests.Clients;

public sealed partial class SyncGatewayTests
{
    [NeedsFact(Binary)]
    public Task Encrypted_properties_pass_through_Sync_Gateway() => WithSyncGatewayAsync(
        async site =>
        {
            var provider = new AeadAes256CbcHmacSha512Provider(new Keyring(Key.Generate("main")));
            var manager = DefaultCryptoManager.Builder().Decrypter(provider.Decrypter()).DefaultEncrypter(provider.Encrypter("main")).Build();
            await using var host = DatabaseHost.Create();
            var devices = Array.ConvertAll(["first", "second", "keyless"], (string name) => host.Open(name, new DatabaseConfiguration { Directory = Folder }));
            foreach (var secret in (string[])["one", "two", "three"])
            {
                devices[0].Save(new MutableDocument("a").SetString("pad", new string('x', 2000)).SetValue("s", Encryptable.Of(secret)));
                foreach (var device in devices)
                {
                    await using var replicator = device.CreateReplicator(new(new UrlEndpoint(new Uri($"ws://{site.Public}/db"))) { PropertyEncryption = device == devices[2] ? null : new(manager) });
                    Assert.Equal(0, (await replicator.RunAsync().WaitAsync(Deadline)).Failed);
                }

                Assert.Equal(secret, devices[1].GetDocument("a")!["s"]["value"].String);
                Assert.Equal(secret, devices[2].GetDocument("a")!.ToJsonObject().Crypto(manager).GetString("s"));
            }
        },
        settings =>
        {
            var database = settings["databases"]!["db"]!.AsObject();
            database.Remove("sync");
            database["guest"] = System.Text.Json.Nodes.JsonNode.Parse("""{"disabled":false,"admin_channels":["*"]}""");
        });
}
