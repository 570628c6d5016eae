namespace Replication.Service.Tests;

/// <summary>A test of our passive side with no gateway in front, with one scripted client connected that has said nothing yet.</summary>
public abstract class ServerTest : WireTest
{
    private protected UrlEndpointListener Listener { get; private set; } = null!;

    private protected ScriptedPeer Peer { get; private set; } = null!;

    private protected Action? BeforeWrite { get; set; }

    private protected Database Database { get; private set; } = null!;

    private protected Collection Documents => Database.DefaultCollection;

    public override async Task InitializeAsync()
    {
        Database = await OpenAsync("db", new DatabaseConfiguration { WrapStore = store => new WatchedStore(store, () => BeforeWrite?.Invoke()) });
        await ListenAsync();
    }

    /// <summary>Connects <see cref="Peer"/> to a new listener, which serves the collections that there are now.</summary>
    private protected async Task ListenAsync()
    {
        Listener = Own(new UrlEndpointListener(new(Database.GetCollections()) { NetworkInterface = "127.0.0.1", DisableTls = true }));
        await Listener.StartAsync();
        Peer = await ConnectAsync();
    }

    private protected async Task<ScriptedPeer> ConnectAsync(string subprotocol = Session.Subprotocol) => Own(await ScriptedPeer.ConnectAsync(Listener.Urls[0], subprotocol));

    private protected async Task PushAsync(string properties, string body = "{}") => Assert.Equal("OK", await Peer.OutcomeOfAsync($"rev {properties}", body));

    /// <summary>Subscribes, and gives the batches that come before the sign of having caught up. None is answered.</summary>
    private protected static async Task<List<BlipMessage>> SubscribeAsync(ScriptedPeer peer, string properties = "", string body = "")
    {
        Assert.Equal("OK", await peer.OutcomeOfAsync($"subChanges {properties}", body));
        var batches = new List<BlipMessage>();
        while (await peer.ExpectAsync("changes") is { WantsReply: true } batch)
        {
            batches.Add(batch);
        }

        return batches;
    }

    /// <summary>Asks for the one document that there is, on the given terms.</summary>
    private protected async Task<BlipMessage> PullOnlyDocumentAsync(string terms = "", string held = "[]")
    {
        Peer.Reply(Assert.Single(await SubscribeAsync(Peer)), $"[{held}]", terms);
        return await Peer.ExpectAsync("rev");
    }
}
