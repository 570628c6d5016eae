using System.Net;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Listener;

namespace Replication.Xdcr.Tests;

public sealed class ReferenceTests : TwoSites
{
    [Fact]
    public async Task A_reference_is_kept_renamed_and_deleted_and_never_shows_its_password()
    {
        var created = await East.DoAsync($"POST {References}", $"name=far+west%2F1&{West.Reference}&demandEncryption=0");
        await East.StartAsync();
        var listed = await East.DoAsync($"GET {References}/");

        var uuid = (string?)(await West.DoAsync("GET /pools")).Json["uuid"];
        var expected = JsonNode.Parse($$"""
            {"name":"far west/1","uuid":"{{uuid}}","hostname":"{{West.Host}}","username":"Administrator","secureType":"none","deleted":false,"connectivityStatus":"RC_OK",
             "connectivityErrors":[],"uri":"{{References}}/far%20west%2F1","validateURI":"{{References}}/far%20west%2F1?just_validate=1"}
            """);
        Assert.True(JsonNode.DeepEquals(expected, created.Json) && JsonNode.DeepEquals(expected, Assert.Single(listed.Json.AsArray())), listed.Text);
        Assert.DoesNotContain("s3cret", $"{Assert.Single(new RemoteClusterStore(East.Service.Registry!.Settings).List())}");

        await East.DoAsync($"POST {created.Json["validateURI"]}", $"name=tried&{West.Reference}");
        await East.DoAsync($"POST {created.Json["uri"]}", $"name=west&{West.Reference}");

        (await East.SendAsync($"POST {created.Json["uri"]}", West.Reference)).Refused("_", "unknown remote cluster", 404);
        Assert.Equal("\"ok\"", (await East.DoAsync($"DELETE {References}/west")).Text);
        Assert.Equal("[]", (await East.DoAsync($"GET {References}")).Text);
    }

    [Fact]
    public async Task A_reference_must_be_new_well_formed_and_able_to_sign_in()
    {
        await ReferAsync("west");
        var (login, pem) = (West.Reference.Split('&', 2)[1], Uri.EscapeDataString(TestCertificates.Make("any").ExportCertificatePem()));
        foreach (var (form, parameter, said) in ((string, string, string)[])
        [
            ($"name=west&{East.Reference}", "_", "Duplicate cluster names"), ($"name=twin&{West.Reference}", "_", "under the name 'west'"), (West.Reference, "name", "cannot be empty"),
            ($"name=a&hostname={West.Host}&username=Administrator&password=wrong", "_", "Authentication failed"), ($"name=a&hostname={West.Host}&username=a", "password", "cannot be empty"),
            ($"name=a&hostname={West.Service.AdminAddress}&{login}", "_", "not the manage port"), ($"name=a&hostname={West.Host}/path&{login}", "hostname", "a host and"),
            ($"name=a&hostname=u:p@{West.Host}&{login}", "hostname", "a host and"), ($"name=a&hostname=https://{West.Host}&{login}", "hostname", "asks for TLS"),
            ($"name=a&{West.Reference}&secureType=some", "secureType", "none, half, full"), ($"name=a&{West.Reference}&secureType=none&demandEncryption=1", "secureType", "contradicts"),
            ($"name=a&{West.Reference}&certificate={pem}", "certificate", "needs TLS"), ($"name=a&{West.Reference}&secureType=full&certificate=junk", "certificate", "not a certificate"),
            ($"name=a&{West.Reference}&secureType=full&clientCertificate={pem}", "clientKey", "cannot be empty"), ($"name=a&{West.Reference}&secureType=full", "_", "has TLS"),
            ($"name=a&{West.Reference}&secureType=half&certificate={pem}", "_", "has TLS"), ($"name=a&hostname=https://{West.Host}&{login}&secureType=half", "hostname", "asks for TLS"),
        ])
        {
            (await East.SendAsync($"POST {References}", form)).Refused(parameter, said);
        }

        (await East.SendAsync($"POST {References}/west", East.Reference)).Refused("_", "different remote cluster");
        Assert.Equal("west", (string?)Assert.Single((await East.DoAsync($"GET {References}")).Json.AsArray())!["name"]);
    }

    [Fact]
    public async Task Half_encryption_needs_TLS_only_beyond_this_machine()
    {
        await Task.WhenAll(East.AddBucketAsync("a"), West.AddBucketAsync("b"));
        var created = await East.DoAsync($"POST {References}", $"name=west&{West.Reference}&demandEncryption=1&encryptionType=half");
        await LinkAsync();
        await East.PutAsync("a", "doc");
        await East.DrainAsync();
        Assert.Equal(("half", "doc"), ((string?)created.Json["secureType"], await West.IdsAsync("b")));

        var far = Assert.Single(new RemoteClusterStore(East.Service.Registry!.Settings).List()) with { Hostname = "west.example.com:8091" };
        Assert.Equal(("https", "wss"), (far.Address.Scheme, far.EndpointOf("b").Url.Scheme));
    }

    [Fact]
    public async Task A_Couchbase_Server_is_told_apart()
    {
        await using var other = await HttpPort.StartAsync(
            new IPEndPoint(IPAddress.Loopback, 0), (context, _) => HttpReplies.GetOnlyAsync(context, json => json.WriteString("uuid", Guid.NewGuid().ToString("N"))), NullLoggerFactory.Instance);

        (await East.SendAsync($"POST {References}", $"name=a&hostname={other.Address}&username=a&password=b")).Refused("_", "binary protocol");
    }

    [Fact]
    public async Task A_listing_says_whether_each_cluster_answers_and_staged_credentials_take_over()
    {
        await ReferAsync("west");
        await West.StopAsync();
        Assert.Equal("RC_ERROR", (string?)(await ListedAsync())["connectivityStatus"]);

        await East.DoAsync($"POST {References}/west", "stage=true&username=Administrator&password=third");
        await West.StartAsync("second");
        var refused = await ListedAsync();
        await West.StartAsync("third");
        var taken = await ListedAsync();

        Assert.Equal(("RC_AUTH_ERROR", """{"username":"Administrator"}"""), ((string?)refused["connectivityStatus"], refused["stage"]?.ToJsonString()));
        Assert.Equal(("RC_OK", null), ((string?)taken["connectivityStatus"], taken["stage"]?.ToJsonString()));

        async Task<JsonNode> ListedAsync() => Assert.Single((await East.DoAsync($"GET {References}")).Json.AsArray())!;
    }

    [Fact]
    public async Task Over_TLS_only_the_given_certificates_are_trusted()
    {
        var (authority, stranger) = (TestCertificates.Make("authority", isAuthority: true), TestCertificates.Make("stranger", isAuthority: true));
        await using var secure = new Site(TestCertificates.Make("secure", authority));
        await secure.StartAsync();
        await Task.WhenAll(East.AddBucketAsync("a"), secure.AddBucketAsync("b"));
        await East.PutAsync("a", "one");
        var (form, client) = ($"name=west&{secure.Reference}", Uri.EscapeDataString(TestCertificates.Pem(TestCertificates.Make("client"))));
        (await East.SendAsync($"POST {References}", form)).Refused("_", secure.Host);
        (await East.SendAsync($"POST {References}", $"{form}&secureType=full")).Refused("_", "does not trust");
        (await East.SendAsync($"POST {References}", $"{form}&secureType=full&certificate={Uri.EscapeDataString(stranger.ExportCertificatePem())}")).Refused("_", "not issued by it");

        var trusted = Uri.EscapeDataString(TestCertificates.Pem(stranger, authority));
        var created = await East.DoAsync($"POST {References}", $"{form}&demandEncryption=1&encryptionType=full&certificate={trusted}&clientCertificate={client}&clientKey={client}");
        await LinkAsync();
        await East.DrainAsync();

        Assert.Equal("full", (string?)created.Json["secureType"]);
        Assert.DoesNotContain("PRIVATE", created.Text);
        Assert.Equal("one", await secure.IdsAsync("b"));
    }
}
