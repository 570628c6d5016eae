namespace Replication.Gateway.Tests.Clients;

public sealed class LiveQueryAccessTests : ClientTest
{
    [Theory]
    [InlineData("", "a1 b1")]
    [InlineData(" LIMIT 1", "a1")]
    public async Task A_live_query_loses_a_document_to_which_access_ends(string limit, string before)
    {
        await Site.UserAsync("ann", "a b");
        await Site.RouteAsync("a1", "a");
        await Site.RouteAsync("b1", "b");
        var device = await OursAsync();
        await device.SyncAsync(Site.Url);
        await using var changes = device.Database.CreateQuery($"SELECT META().id FROM _ ORDER BY META().id{limit}").WatchChangesAsync().GetAsyncEnumerator();
        Assert.Equal(before, await NextAsync());

        await Site.UserAsync("ann", "b");
        await device.SyncAsync(Site.Url);

        Assert.Equal("b1", await NextAsync());

        async Task<string> NextAsync()
        {
            Assert.True(await changes.MoveNextAsync().AsTask().WaitAsync(OurDevice.Deadline));
            return string.Join(' ', changes.Current.Results.Select(row => row.GetString(0)));
        }
    }
}
