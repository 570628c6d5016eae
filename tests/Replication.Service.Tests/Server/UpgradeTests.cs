using System.Net;
using System.Net.WebSockets;
using System.Text.Json.Nodes;

namespace Replication.Service.Tests;

public sealed class UpgradeTests : WireTest
{
    [Theory]
    [InlineData("BLIP_3+CBMobile_3", "BLIP_3+CBMobile_3")]
    [InlineData("BLIP_3+CBMobile_3,BLIP_3+CBMobile_2", "BLIP_3+CBMobile_3")]
    [InlineData("BLIP_3+CBMobile_3,BLIP_3+CBMobile_4", "BLIP_3+CBMobile_3")]
    [InlineData("BLIP_3+CBMobile_5, BLIP_3+CBMobile_4, BLIP_3+CBMobile_3", "BLIP_3+CBMobile_4")]
    public async Task The_upgrade_picks_the_first_offer_that_it_speaks(string offer, string chosen)
    {
        using var response = await SendAsync((await StartServiceAsync()).PublicAddress, "/db/_blipsync?client=sgr2", offer);

        Assert.Equal(HttpStatusCode.SwitchingProtocols, response.StatusCode);
        Assert.Equal([chosen], response.Headers.GetValues("Sec-WebSocket-Protocol"));
        Assert.Equal(["websocket"], response.Headers.GetValues("Upgrade"));

        // The example of RFC 6455.
        Assert.Equal(["s3pPLMBiTxaQ9kYGzzhZRbK+xOo="], response.Headers.GetValues("Sec-WebSocket-Accept"));
    }

    [Theory]
    [InlineData("/other/_blipsync", Session.Subprotocol, 404, "no database named 'other'")]
    [InlineData("/DB/_blipsync", Session.Subprotocol, 404, "no database named 'DB'")]
    [InlineData("/_db/more/_blipsync", Session.Subprotocol, 404, "no such path")]
    [InlineData("/db/_blipsync", "BLIP_3+CBMobile_2", 400, "BLIP_3+CBMobile_3 nor BLIP_3+CBMobile_4")]
    [InlineData("/db/_blipsync", "", 400, "BLIP_3+CBMobile_3")]
    [InlineData("/db/_blipsync", null, 426, "only WebSocket")]
    public async Task A_refused_upgrade_says_why_and_disturbs_no_other_connection(string path, string? offer, int status, string reason)
    {
        var address = (await StartServiceAsync()).PublicAddress;
        var bystander = Own(await ScriptedPeer.ConnectAsync(UrlOf(address)));

        using var response = await SendAsync(address, path, offer);

        Assert.Equal(status, (int)response.StatusCode);
        Assert.Contains(reason, (string?)(await JsonOfAsync(response))["reason"]);
        Assert.Equal("OK", await bystander.OutcomeOfAsync("PING"));
    }

    [Fact]
    public async Task Without_guest_access_a_client_is_challenged_with_a_realm_and_ping_still_answers()
    {
        var address = (await StartServiceAsync(options => options with { Guest = false })).PublicAddress;

        using var upgrade = await SendAsync(address, "/db/_blipsync", Session.Subprotocol);
        using var description = await SendAsync(address, "/db");
        using var ping = await SendAsync(address, "/_ping");

        Assert.Equal([401, 401, 200], new[] { upgrade, description, ping }.Select(response => (int)response.StatusCode));
        Assert.StartsWith("Basic realm=\"", upgrade.Headers.WwwAuthenticate.ToString());
        Assert.Equal("Unauthorized", (string?)(await JsonOfAsync(upgrade))["error"]);
    }

    [Fact]
    public async Task A_gateway_that_asks_for_the_database_first_gets_its_description()
    {
        var service = await StartServiceAsync();
        await service.Databases["db"].DefaultCollection.SaveAllAsync(Names(3));

        using var response = await SendAsync(service.PublicAddress, "/db/");

        var description = System.Text.Json.Nodes.JsonNode.Parse(await response.Content.ReadAsStringAsync())!;
        Assert.Equal(("db", 3, "Online"), ((string?)description["db_name"], (int?)description["update_seq"], (string?)description["state"]));
    }

    [Fact]
    public async Task A_closed_database_is_a_passing_fault()
    {
        var service = await StartServiceAsync();
        var peer = Own(await ScriptedPeer.ConnectAsync(UrlOf(service.PublicAddress)));
        await peer.AskAsync("PING");

        await service.Databases["db"].DisposeAsync();
        using var response = await SendAsync(service.PublicAddress, "/db/_blipsync", Session.Subprotocol);

        Assert.Equal(4001, (await peer.Closed).Code);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, response.StatusCode);
        await Assert.ThrowsAsync<WebSocketException>(() => ScriptedPeer.ConnectAsync(UrlOf(service.PublicAddress)));
    }

    [Fact]
    public async Task A_port_that_is_taken_fails_the_start_by_name_and_frees_the_folder()
    {
        var taken = Own(new LoopbackListener((_, _) => Task.CompletedTask)).Address;

        var error = await Assert.ThrowsAsync<ReplicationException>(() => StartServiceAsync(options => options with { Public = taken }));
        await StartServiceAsync(options => options with { OtherPorts = [new ServiceOptions.Port("admin", taken, IsRequired: false)] });

        Assert.Contains($"Could not listen on {taken}", error.Message);
        Assert.Contains(Log.Lines, line => line.Contains("without the admin port", StringComparison.Ordinal));
    }

    private static async Task<JsonNode> JsonOfAsync(HttpResponseMessage response) => JsonNode.Parse(await response.Content.ReadAsStringAsync())!;

    /// <summary>A plain GET, or with an offer of subprotocols, an upgrade.</summary>
    private static async Task<HttpResponseMessage> SendAsync(IPEndPoint address, string path, string? offer = null)
    {
        using var client = new HttpMessageInvoker(new SocketsHttpHandler { UseProxy = false });
        using var request = new HttpRequestMessage(HttpMethod.Get, $"http://{address}{path}");
        if (offer is not null)
        {
            request.Headers.Add("Connection", "Upgrade");
            request.Headers.Add("Upgrade", "websocket");
            request.Headers.Add("Sec-WebSocket-Version", "13");
            request.Headers.Add("Sec-WebSocket-Key", "dGhlIHNhbXBsZSBub25jZQ==");
            request.Headers.TryAddWithoutValidation("Sec-WebSocket-Protocol", offer);
        }

        return await client.SendAsync(request, CancellationToken.None).WaitAsync(Patience);
    }
}
