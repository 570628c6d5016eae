using System.Net;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Replication.Cli.Tests;

public sealed class ServeConfigTests : Workspace
{
    private const int Kill = 9;
    private const string AdminUrl = @"Admin API at (http://[\d.:]+),";

    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = Child.Deadline };

    public ServeConfigTests() => Variables["REPLICATION_ADMIN_PASSWORD"] = null;

    [Fact]
    public async Task A_made_password_is_shown_once_and_it_and_a_created_database_outlive_a_kill()
    {
        var first = Start(["serve", .. AnyPorts]);
        var url = (await first.HearAsync(AdminUrl)).Groups[1].Value;
        var password = (await first.HearAsync(@"once: (\w+)\s")).Groups[1].Value;
        Assert.Equal(HttpStatusCode.Created, await PutAsync($"{url}/made/", password));
        await first.StopAsync(Kill);

        var second = Start(["serve", .. AnyPorts]);
        url = (await second.HearAsync($"(?s)Serving .*/made.*{AdminUrl}")).Groups[1].Value;

        Assert.Equal((HttpStatusCode.Unauthorized, HttpStatusCode.Created), (await PutAsync($"{url}/made/a", "wrong"), await PutAsync($"{url}/made/a", password)));
        Assert.DoesNotContain("password", (await second.StopAsync()).Expect(0).Errors);
        Assert.DoesNotContain(password, await File.ReadAllTextAsync(PathOf("data/.server/administrator")));
    }

    [Fact]
    public async Task A_file_is_in_force_and_options_override_it()
    {
        await File.WriteAllTextAsync(PathOf("gateway.json"), """
            { "interface": "overridden", "adminInterface": ":0", "admin_interface_authentication": false,
              "databases": { "demo": { "server": "walrus:", "sync": `function (doc) { console.log("saw " + doc._id); }` } } }
            """);
        var server = Start("serve", "--config", "gateway.json", "--public", ":0", "--manage", ":0");
        var url = (await server.HearAsync($@"(?s)other machines cannot reach.*no effect: databases\.demo\.server.*{AdminUrl}")).Groups[1].Value;

        Assert.Equal(HttpStatusCode.Created, await PutAsync($"{url}/demo/a", null));

        await server.HearAsync("Sync function of demo: saw a");
    }

    [Theory]
    [InlineData("{\"databases\": {\"a\": {},\n\"b\": {\"synk\": \"\"}}}", "gateway.json: Line 2: In databases.b: The setting 'synk'")]
    [InlineData("{\"databases\": {\"a\": {}},\n\"SSLCert\": \"gone.pem\"}", "Line 2: In SSLCert: The TLS file 'gone.pem' cannot be read")]
    public async Task A_wrong_file_is_refused_before_anything_is_created(string text, string said)
    {
        await File.WriteAllTextAsync(PathOf("gateway.json"), text);

        (await RunAsync(["serve", "--config", "gateway.json", .. AnyPorts])).Expect(2, said);

        Assert.DoesNotContain("data", Entries);
    }

    [Fact]
    public async Task With_a_certificate_the_printed_urls_are_secure()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var certificate = new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256).CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-2), DateTimeOffset.UtcNow.AddDays(-1));
        await File.WriteAllBytesAsync(PathOf("server.p12"), certificate.Export(X509ContentType.Pkcs12, Variables["REPLICATION_TLS_PASSWORD"] = "secret"));

        var server = Start(["serve", "--database", "demo", "--tls-cert", "server.p12", .. AnyPorts]);

        await server.HearAsync("(?s)valid only from.* at wss://.*Admin API at https://.*Ready");
        (await server.StopAsync()).Expect(0);
    }

    private static async Task<HttpStatusCode> PutAsync(string url, string? password)
    {
        using var request = new HttpRequestMessage(HttpMethod.Put, url) { Content = new StringContent("{}", Encoding.UTF8, "application/json") };
        request.Headers.Authorization = password is null ? null : new AuthenticationHeaderValue("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($"Administrator:{password}")));
        using var response = await Http.SendAsync(request);
        return response.StatusCode;
    }
}
