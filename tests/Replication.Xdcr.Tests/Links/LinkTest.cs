namespace Replication.Xdcr.Tests.Links;

/// <summary>Clusters of their own for each test.</summary>
public abstract class LinkTest : IAsyncLifetime
{
    private readonly List<Centre> _centres = [];

    protected string Folder { get; } = Directory.CreateTempSubdirectory("replication-links-").FullName;

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        await Task.WhenAll(_centres.Select(centre => centre.DisposeAsync().AsTask()));
        Directory.Delete(Folder, recursive: true);
    }

    private protected static ConflictMode ModeOf(bool byTime) => byTime ? ConflictMode.Timestamp : ConflictMode.SequenceNumber;

    /// <summary>Ends once every link has nothing left and no cluster has been written to meanwhile, after which none can be.</summary>
    private protected static async Task SettleAsync(params TestLink[] links)
    {
        for (var round = 0; ; round++)
        {
            var before = Array.ConvertAll(links, link => link.Source.LastSequence);
            await Task.WhenAll(links.Select(link => link.DrainAsync()));
            if (before.SequenceEqual(links.Select(link => link.Source.LastSequence)))
            {
                return;
            }

            Assert.True(round < 20, "The clusters go on writing to each other.");
        }
    }

    private protected Task<Centre> StartAsync(bool byTime = false, TimeProvider? clock = null, Listener.ServerCertificate? certificate = null)
    {
        _centres.Add(new Centre(Path.Combine(Folder, $"centre-{_centres.Count}"), ModeOf(byTime)) { Clock = clock ?? TimeProvider.System, Certificate = certificate });
        return _centres[^1].StartAsync();
    }

    private protected async Task<(Centre A, Centre B)> PairAsync(bool byTime = false) => await Task.WhenAll(StartAsync(byTime), StartAsync(byTime)) is var both ? (both[0], both[1]) : default;
}
