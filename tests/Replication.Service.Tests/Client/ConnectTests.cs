using System.Text;

namespace Replication.Service.Tests;

/// <summary>Reaching a server, and the errors that no retry can mend.</summary>
public sealed class ConnectTests : ClientTest
{
    private const string Password = "pä55:word";
    private static readonly string Token = Convert.ToBase64String(Encoding.UTF8.GetBytes($"alice:{Password}"));

    private ReplicatorConfiguration SignedIn => OneShot with { Authenticator = new BasicAuthenticator("alice", Password) };

    [Theory]
    [InlineData(401, """{"error":"Unauthorized","reason":"Invalid login"}""", "user name and password. It says: Invalid login")]
    [InlineData(403, "go\naway", @"It says: go\u000aaway")]
    [InlineData(404, "<html>Not found</html>", "no such database.")]
    [InlineData(200, "<html>Welcome</html>", "not the URL of a database.")]
    [InlineData(302, "", "not the URL of a database.")]
    public async Task A_refused_upgrade_stops_even_a_continuous_replicator_with_the_cause(int status, string body, string ending)
    {
        Gateway.OnUpgrade = _ => HttpHead.Response(status, body);

        var error = await FailureOfAsync(Continuous);

        Assert.Equal((ErrorDomain.Http, status), (error.Domain, error.Code));
        Assert.StartsWith($"ws://{Gateway.Address}/db", error.Message);
        Assert.EndsWith(ending, error.Message);
        Assert.Single(Gateway.Upgrades);
    }

    [Fact]
    public async Task A_server_that_is_not_ours_is_named_as_such()
    {
        Gateway.OnUpgrade = _ => "SSH-2.0-Scripted\r\n";
        Assert.Contains("did not answer in HTTP", (await FailureOfAsync(Continuous)).Message);

        Gateway.OnUpgrade = head => head.Acceptance("chat");
        Assert.Contains("does not speak BLIP_3+CBMobile_3", (await FailureOfAsync(Continuous)).Message);

        Gateway.OnUpgrade = head => head.Acceptance().Replace("Accept: ", "Accept: x", StringComparison.Ordinal);
        Assert.Contains("does not speak BLIP_3+CBMobile_3", (await FailureOfAsync(Continuous)).Message);

        Gateway.OnUpgrade = _ => null;
        Gateway.OnRequest = (peer, _) => peer.SendRawAsync("not a frame"u8.ToArray()) is not null;
        Assert.Contains("Malformed BLIP frame", (await FailureOfAsync(Continuous)).Message);
        Assert.Equal(4, Gateway.Upgrades.Count());
    }

    [Fact]
    public async Task A_secure_url_for_a_plain_server_suggests_the_remedy()
    {
        var address = (await StartServiceAsync()).PublicAddress;

        var error = await FailureOfAsync(Continuous with { Target = new UrlEndpoint(new Uri($"wss://{address}/db")) });

        Assert.Contains("use ws://", error.Message);
    }

    [Theory]
    [InlineData("getCollections", 400, "open the collections")]
    [InlineData("subChanges", 403, "subscribe to the changes")]
    [InlineData("proposeChanges", 403, "propose changes")]
    [InlineData("setCheckpoint", 403, "save the checkpoint")]
    [InlineData("setCheckpoint", 409, "save the checkpoint")]
    public async Task A_permanent_error_stops_the_replicator_with_the_step_and_the_servers_words(string step, int status, string doing)
    {
        await Documents.SaveAsync("a", "{}");
        Refuse(request => request.Profile() == step, status, "the server's words");

        var stopped = await Start(Continuous).WaitForAsync(ReplicatorActivity.Stopped);

        Assert.Equal((status, false), (stopped.Error?.Code, stopped.IsCaughtUp));
        Assert.Matches($"^Could not {doing}.*the server's words$", stopped.Reason);
        Assert.Equal(4002, (await Assert.Single(Gateway.Connections).Closed).Code);
    }

    [Theory]
    [InlineData("getCollections", "[null]", "has no collection _default._default")]
    [InlineData("getCollections", "[]", "has no collection _default._default")]
    [InlineData("getCollections", "{", "the reply to 'getCollections' is malformed")]
    [InlineData("proposeChanges", """["yes"]""", "the reply to 'proposeChanges' is malformed")]
    public async Task A_reply_that_cannot_be_used_stops_the_replicator_with_the_cause(string step, string reply, string cause)
    {
        await Documents.SaveAsync("a", "{}");
        Gateway.OnRequest = (peer, request) =>
        {
            if (request.Profile() == step)
            {
                peer.Reply(request, reply);
            }

            return request.Profile() == step;
        };

        Assert.Contains(cause, (await FailureOfAsync(Continuous)).Message);
    }

    [Fact]
    public async Task A_permanent_close_stops_the_replicator_with_the_servers_reason()
    {
        var replicator = Start(Continuous);
        await replicator.WaitForAsync(ReplicatorActivity.Idle);

        await Assert.Single(Gateway.Connections).CloseAsync(4002, "The user was deleted.");

        var stopped = await replicator.WaitForAsync(ReplicatorActivity.Stopped);
        Assert.Equal((4002, "The peer closed the connection (4002): The user was deleted."), (stopped.Error?.Code, stopped.Reason));
    }

    [Fact]
    public async Task Credentials_go_with_the_first_request_and_into_no_log_error_or_file()
    {
        await Documents.SaveAsync("a", "{}");
        var status = await SyncAsync(SignedIn);
        Gateway.OnUpgrade = _ => HttpHead.Response(401);
        var error = await FailureOfAsync(SignedIn);
        await Database.DisposeAsync();

        var files = Directory.EnumerateFiles(Database.Path, "*", SearchOption.AllDirectories).Select(File.ReadAllText);
        Assert.All(Gateway.Upgrades, head => Assert.Equal(("/db/_blipsync", $"Basic {Token}"), (head.Path, head["Authorization"])));
        Assert.DoesNotContain(
            (string[])[.. Log.Lines, .. files, $"{status}", $"{error}", $"{SignedIn}"],
            text => text.Contains(Password, StringComparison.Ordinal) || text.Contains(Token, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(301, "/moved/_blipsync")]
    [InlineData(307, "http://{0}/moved/_blipsync")]
    [InlineData(302, "ws://{0}/moved/_blipsync")]
    public async Task A_redirect_within_the_server_is_followed_with_the_credentials(int status, string location)
    {
        Gateway.Add("a");
        Gateway.OnUpgrade = head => head.Path == "/moved/_blipsync" ? null : Redirect(status, location.Replace("{0}", $"{Gateway.Address}", StringComparison.Ordinal));

        Assert.Equal(1, (await SyncAsync(SignedIn)).Pulled);
        Assert.Equal([$"Basic {Token}", $"Basic {Token}"], Gateway.Upgrades.Select(head => head["Authorization"]));
    }

    [Fact]
    public async Task A_redirect_to_another_server_is_followed_without_the_credentials_and_a_challenge_there_says_so()
    {
        var other = Own(new MockGateway());
        other.Add("a");
        Gateway.OnUpgrade = _ => Redirect(307, $"http://{other.Address}/db/_blipsync");
        Assert.Equal(1, (await SyncAsync(SignedIn)).Pulled);

        other.OnUpgrade = _ => HttpHead.Response(401);
        var error = await FailureOfAsync(SignedIn);

        Assert.Equal([null, null], other.Upgrades.Select(head => head["Authorization"]));
        Assert.Contains($"redirected to {other.Address}, and credentials do not follow", error.Message);
    }

    [Theory]
    [InlineData("/db/_blipsync", 6, "more than 5 times")]
    [InlineData("ftp://{0}/db", 1, "not a WebSocket")]
    public async Task A_redirect_that_leads_nowhere_stops_with_the_cause(string location, int requests, string cause)
    {
        Gateway.OnUpgrade = _ => Redirect(302, location.Replace("{0}", $"{Gateway.Address}", StringComparison.Ordinal));

        Assert.Contains(cause, (await FailureOfAsync(Continuous)).Message);
        Assert.Equal(requests, Gateway.Upgrades.Count());
    }

    private static string Redirect(int status, string location) => HttpHead.Response(status, header: $"Location: {location}");
}
