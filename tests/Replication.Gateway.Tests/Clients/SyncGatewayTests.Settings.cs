using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Clients;

// Sync Gateway with other settings than the stories have.
public sealed partial class SyncGatewayTests
{
    [NeedsFact(Binary)]
    public async Task Sync_Gateways_self_signed_certificate_is_trusted_only_when_that_is_asked_for()
    {
        using var certificate = TestCertificates.Make("gateway");
        var (file, device) = (Path.Combine(Folder, "gateway.pem"), await OursAsync());
        await File.WriteAllTextAsync(file, TestCertificates.Pem(certificate));
        await device.SaveAsync("ours", "{}");

        await WithSyncGatewayAsync(
            async site =>
            {
                var secure = OurDevice.AsAnn(new Uri($"wss://{site.Public}/db"));
                Assert.True((await Assert.ThrowsAsync<ReplicationException>(() => device.RunAsync(secure))).Is(NetworkError.TlsCertUnknownRoot));
                Assert.Contains("wss://", (await Assert.ThrowsAsync<ReplicationException>(() => device.RunAsync(OurDevice.AsAnn(site.Url)))).Message);
                Assert.Equal(1, (await device.RunAsync(secure with { PinnedServerCertificate = certificate })).Pushed);
                Assert.True((await device.RunAsync(secure with { AcceptOnlySelfSignedServerCertificate = true })).IsCaughtUp);
            },
            settings =>
            {
                (settings["SSLCert"], settings["SSLKey"]) = (file, file);
                settings["databases"]!["db"]!["users"] = new JsonObject { ["ann"] = new JsonObject { ["password"] = Password } };
            });
    }
}
