using System.IO.Compression;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json.Nodes;
using Replication.Listener;
using static Replication.Gateway.Tests.Reply;

namespace Replication.Gateway.Tests;

public sealed class PortTests : GatewayTest
{
    private const string App = "https://app.test";
    private const string AllowOrigin = "Access-Control-Allow-Origin";

    [Fact]
    public async Task A_page_that_is_allowed_can_preflight_and_read_errors()
    {
        await StartAsync(options => options with { Gateway = new GatewayOptions { Cors = new CorsPolicy(["*"], [], [], 0) } });
        await AdminAsync("PUT /db/", $$$"""{"cors": {"origin": ["{{{App}}}"], "headers": ["Authorization"], "max_age": 60}}""");

        var (preflight, refused) = (await FromAsync(App, "OPTIONS /db/a"), await FromAsync(App, "GET /db/a"));

        Assert.Equal((204, "60", "Authorization"), (preflight.Status, preflight.Headers["Access-Control-Max-Age"], preflight.Headers["Access-Control-Allow-Headers"]));
        Assert.Contains("PUT", preflight.Headers["Access-Control-Allow-Methods"]);
        Assert.Equal((401, App, "true"), (refused.Status, refused.Headers[AllowOrigin], refused.Headers["Access-Control-Allow-Credentials"]));
        Assert.DoesNotContain(AllowOrigin, (await FromAsync("https://other.test", "GET /db/a")).Headers.Keys);
        Assert.Equal("*", (await FromAsync(App, "GET /missing/")).Headers[AllowOrigin]);
        Assert.DoesNotContain(AllowOrigin, (await SendAsync(Administrator, "GET /db/", null, message => message.Headers.Add("Origin", App))).Headers.Keys);
    }

    [Fact]
    public async Task Only_a_foreign_page_is_refused_a_websocket()
    {
        await AdminAsync("PUT /db/", $$$"""{"cors": {"origin": ["{{{App}}}"]}}""");

        foreach (var (origin, status) in ((string?, int)[])[("https://other.test", 403), ("null", 403), (App, 401), ($"http://{Service.PublicAddress}", 401), (null, 401)])
        {
            Assert.Equal((origin, status), (origin, (await FromAsync(origin, "GET /db/_blipsync", "websocket")).Status));
        }
    }

    [Fact]
    public async Task Gzip_works_both_ways_and_a_body_that_is_cut_short_is_refused()
    {
        await CreateAsync();
        var (text, packed) = (new string('x', 5000), new MemoryStream());
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(Encoding.UTF8.GetBytes($$"""{"text": "{{text}}"}"""));
        }

        Assert.Equal((400, 201), (await PutPackedAsync(packed.ToArray()[..^5]), await PutPackedAsync(packed.ToArray())));
        var reply = await SendAsync(Administrator, "GET /db/a", null, message => message.Headers.Add("Accept-Encoding", "GZIP"));
        Assert.Equal(text, (string?)JsonNode.Parse(new GZipStream(new MemoryStream(reply.Bytes), CompressionMode.Decompress))?["text"]);

        async Task<int> PutPackedAsync(byte[] bytes) =>
            (await SendAsync(Administrator, "PUT /db/a", null, message => message.Content = new ByteArrayContent(bytes) { Headers = { ContentEncoding = { "gzip" } } })).Status;
    }

    [Theory]
    [InlineData("chain.pem", "key.pem", null)]
    [InlineData("chain.pem", "locked.pem", Password)]
    [InlineData("all.p12", null, Password)]
    public async Task A_client_that_trusts_only_the_root_is_sent_the_chain(string file, string? key, string? password)
    {
        var trust = new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck, CustomTrustStore = { WriteCertificates() } };
        await StartAsync(options => options with { Certificate = Load(file, key, password) });

        using var socket = new TcpClient();
        await socket.ConnectAsync(Service.PublicAddress);
        await using var tls = new SslStream(socket.GetStream());
        await tls.AuthenticateAsClientAsync(new SslClientAuthenticationOptions { TargetHost = "localhost", CertificateChainPolicy = trust }).WaitAsync(Deadline);
        await tls.WriteAsync("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n"u8.ToArray());

        Assert.Equal("HTTP/1.1 200 OK", await new StreamReader(tls).ReadLineAsync().WaitAsync(Deadline));
    }

    [Fact]
    public void A_bad_certificate_file_is_explained()
    {
        WriteCertificates();
        (string File, string? Key, string Said)[] cases =
        [
            ("gone.pem", null, "cannot be read"), ("chain.pem", null, "no private key"), ("key.pem", "chain.pem", "no certificate"), ("chain.pem", "locked.pem", "is encrypted"),
            ("chain.pem", "other.pem", "does not hold the key"), ("all.p12", null, "password is wrong"), ("all.p12", "key.pem", "takes no key file"),
        ];

        Assert.All(cases, each => Assert.Contains(each.Said, Assert.Throws<InvalidDataException>(() => Load(each.File, each.Key, null)).Message));
    }

    private static X509Certificate2 Issue(string name, X509Certificate2? issuer)
    {
        var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(name != "localhost", false, 0, true));
        return issuer is null
            ? request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1))
            : request.Create(issuer, issuer.NotBefore, issuer.NotAfter, [1]).CopyWithPrivateKey(key);
    }

    /// <summary>Gives the root, which is in none of the files.</summary>
    private X509Certificate2 WriteCertificates()
    {
        var root = Issue($"root {Path.GetFileName(Folder)}", null);
        var middle = Issue($"middle {Path.GetFileName(Folder)}", root);
        var own = Issue("localhost", middle);
        var (chain, key) = (new X509Certificate2Collection { own, X509CertificateLoader.LoadCertificate(middle.RawData) }, own.GetECDsaPrivateKey()!);
        File.WriteAllText(Path.Combine(Folder, "chain.pem"), chain.ExportCertificatePems(), Encoding.UTF8);
        File.WriteAllText(Path.Combine(Folder, "key.pem"), key.ExportPkcs8PrivateKeyPem());
        File.WriteAllText(Path.Combine(Folder, "other.pem"), middle.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem());
        File.WriteAllText(Path.Combine(Folder, "locked.pem"), key.ExportEncryptedPkcs8PrivateKeyPem(Password, new PbeParameters(PbeEncryptionAlgorithm.Aes128Cbc, HashAlgorithmName.SHA256, 1)));
        File.WriteAllBytes(Path.Combine(Folder, "all.p12"), chain.Export(X509ContentType.Pkcs12, Password)!);
        return root;
    }

    private ServerCertificate Load(string file, string? key, string? password) =>
        new(Security.CertificateFile.ReadIdentity(Path.Combine(Folder, file), key is null ? null : Path.Combine(Folder, key), password));

    private Task<Reply> FromAsync(string? origin, string request, string? upgrade = null) => SendAsync(null, request, null, message =>
    {
        _ = origin is not null && message.Headers.TryAddWithoutValidation("Origin", origin);
        _ = upgrade is not null && message.Headers.TryAddWithoutValidation("Upgrade", upgrade);
    });
}
