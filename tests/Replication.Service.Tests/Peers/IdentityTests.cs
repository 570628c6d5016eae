using System.Security.Cryptography.X509Certificates;
using System.Text;
using static Replication.Testing.TestCertificates;

namespace Replication.Service.Tests;

public sealed class IdentityTests : PeerTest
{
    private TlsIdentityStore Store => new(PathOf("keys"));

    [Fact]
    public async Task An_identity_is_created_found_used_and_deleted_by_its_label()
    {
        const string label = "../Ann's: phone";
        var attributes = new CertificateAttributes("Zoë, O=x") { Organization = "Shop", Country = "NZ", Hosts = ["127.0.0.1", "till.test"] };
        var expiration = DateTimeOffset.UtcNow.AddDays(3);
        var made = TlsIdentity.CreateIdentity(KeyUsages.ClientAuth | KeyUsages.ServerAuth, attributes, expiration, Store, label);

        var found = TlsIdentity.GetIdentity(Store, label)!;

        var certificate = Assert.Single(found.Certificates);
        Assert.Equal(("Zoë, O=x", false, true), (certificate.GetNameInfo(X509NameType.SimpleName, false), certificate.HasPrivateKey, certificate.MatchesHostname("till.test")));
        Assert.Equal(expiration.ToUnixTimeSeconds(), found.Expiration.ToUnixTimeSeconds());
        Assert.Null(TlsIdentity.GetIdentity(Store, label.ToUpperInvariant()));
        var listener = await ListenAsync(Secure with { TlsIdentity = found, Authenticator = new ListenerCertificateAuthenticator(made.Certificates) });
        Assert.Null(await OutcomeOfAsync(To(listener) with { PinnedServerCertificate = made.Certificates[0], Authenticator = new ClientCertificateAuthenticator(found) }));
        Assert.Equal((true, false, null), (TlsIdentity.DeleteIdentity(Store, label), TlsIdentity.DeleteIdentity(Store, label), TlsIdentity.GetIdentity(Store, label)));
        Assert.Empty(Directory.GetFiles(Store.Path));
    }

    [Fact]
    public void An_import_keeps_its_chain_in_order_and_does_not_take_anothers_label()
    {
        var root = Make("root", isAuthority: true);
        var middle = Make("middle", root, isAuthority: true);
        X509Certificate2Collection all = [X509CertificateLoader.LoadCertificate(root.RawData), Make("own", middle), X509CertificateLoader.LoadCertificate(middle.RawData)];
        var data = all.Export(X509ContentType.Pkcs12, "open")!;

        TlsIdentity.ImportIdentity(Store, data, "open", "a");

        Assert.True(Assert.Throws<ReplicationException>(() => TlsIdentity.ImportIdentity(Store, Encoding.ASCII.GetBytes(Pem(root)), null, "a")).Is(DatabaseError.Conflict));
        Assert.Equal(["CN=own", "CN=middle", "CN=root"], TlsIdentity.GetIdentity(Store, "a")!.Certificates.Select(each => each.Subject));
        Assert.Contains("password is wrong", Assert.Throws<ReplicationException>(() => TlsIdentity.ImportIdentity(Store, data, "shut", "b")).Message);
        Assert.Contains("no private key", Assert.Throws<ReplicationException>(() => TlsIdentity.ImportIdentity(Store, Encoding.ASCII.GetBytes(root.ExportCertificatePem()), null, "b")).Message);
        Assert.Single(Directory.GetFiles(Store.Path));
    }

    [Fact]
    public void Only_the_owner_can_read_a_store_and_with_a_password_only_who_knows_it()
    {
        TlsIdentity.ImportIdentity(new(Store.Path, "secret"), Encoding.ASCII.GetBytes(Pem(Make("own"))), null, "a");

        var file = Assert.Single(Directory.GetFiles(Store.Path));
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal((UnixFileMode.UserRead | UnixFileMode.UserWrite, 0), (File.GetUnixFileMode(file), (int)File.GetUnixFileMode(Store.Path) % 64));
        }

        Assert.DoesNotContain("BEGIN PRIVATE KEY", File.ReadAllText(file));
        Assert.NotNull(TlsIdentity.GetIdentity(new(Store.Path, "secret"), "a"));
        Assert.Contains("password is wrong", Assert.Throws<ReplicationException>(() => TlsIdentity.GetIdentity(new(Store.Path, "guess"), "a")).Message);
        Assert.Contains("no password was given", Assert.Throws<ReplicationException>(() => TlsIdentity.GetIdentity(Store, "a")).Message);
    }

    [Fact]
    public async Task A_damaged_identity_is_reported_and_not_replaced_since_peers_may_have_pinned_it()
    {
        await (await ListenAsync(Secure)).StopAsync();
        var file = Assert.Single(Directory.GetFiles(Path.Combine(Served.Path, "identities")));
        await File.WriteAllTextAsync(file, "damaged");

        Assert.Contains(file, (await Assert.ThrowsAsync<ReplicationException>(() => ListenAsync(Secure))).Message);
    }

    [Fact]
    public void What_cannot_stand_in_a_certificate_is_refused()
    {
        Action[] wrong =
        [
            () => TlsIdentity.CreateIdentity(0, new("a"), null, Store, "a"),
            () => TlsIdentity.CreateIdentity(KeyUsages.ServerAuth, new(" "), null, Store, "a"),
            () => TlsIdentity.CreateIdentity(KeyUsages.ServerAuth, new("a") { Country = "New Zealand" }, null, Store, "a"),
            () => TlsIdentity.CreateIdentity(KeyUsages.ServerAuth, new("a"), DateTimeOffset.UtcNow.AddDays(-1), Store, "a"),
            () => TlsIdentity.GetIdentity(Store, ""),
            () => _ = new TlsIdentity(X509CertificateLoader.LoadCertificate(Make("keyless").RawData)),
        ];

        Assert.All(wrong, each => Assert.ThrowsAny<ArgumentException>(each));
        Assert.False(Directory.Exists(Store.Path));
    }
}
