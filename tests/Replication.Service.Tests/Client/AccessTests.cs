namespace Replication.Service.Tests;

public sealed class AccessTests : ClientTest
{
    [Fact]
    public async Task A_body_that_says_it_was_removed_purges_the_document()
    {
        Gateway.Add("a");
        await SyncAsync();
        Gateway.Add("a", """{"_removed":true}""", revision: "2-bb", properties: "history=1-aa");

        var status = await SyncAsync();

        Assert.Equal((0, 1, 0, 0), (status.Pulled, status.Purged, status.Failed, Documents.Count));
    }

    [Fact]
    public async Task Each_set_of_channels_has_a_checkpoint_of_its_own()
    {
        Gateway.Add("a");

        foreach (var channels in (string[][])[["y", "x"], ["x", "y", "x"], ["x"]])
        {
            await Database.CreateReplicator(OneShot with { Channels = channels }).RunAsync().WaitAsync(Patience);
        }

        Assert.Equal([("x,y", null), ("x,y", "1"), ("x", null)], Gateway.RequestsFor("subChanges").Select(request => (request.Property("channels"), request.Property("since"))));
    }

    [Fact]
    public async Task A_session_goes_as_a_cookie_and_a_token_as_a_bearer()
    {
        foreach (var credentials in (Authenticator[])[new SessionAuthenticator("abc", "Login"), new BearerAuthenticator("x.y.z")])
        {
            await Database.CreateReplicator(OneShot with { Authenticator = credentials }).RunAsync().WaitAsync(Patience);
        }

        Assert.Equal([("Login=abc", null), (null, "Bearer x.y.z")], Gateway.Upgrades.Select(head => (head["Cookie"], head["Authorization"])));
    }
}
