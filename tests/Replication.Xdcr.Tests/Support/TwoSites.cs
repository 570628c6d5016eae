namespace Replication.Xdcr.Tests;

/// <summary>Two clusters of their own for each test.</summary>
public abstract class TwoSites : IAsyncLifetime
{
    private protected const string References = "/pools/default/remoteClusters";
    private protected const string Create = "POST /controller/createReplication";

    /// <summary>The parameters of a link from East's bucket <c>a</c> to West's bucket <c>b</c>.</summary>
    private protected const string Link = "replicationType=continuous&fromBucket=a&toCluster=west&toBucket=b";

    private protected Site East { get; } = new();

    private protected Site West { get; } = new();

    public Task InitializeAsync() => Task.WhenAll(East.StartAsync(), West.StartAsync());

    public Task DisposeAsync() => Task.WhenAll(East.DisposeAsync().AsTask(), West.DisposeAsync().AsTask());

    /// <summary>Makes all that <see cref="Link"/> names, and gives West's uuid.</summary>
    private protected async Task<string> PrepareAsync()
    {
        await Task.WhenAll(East.AddBucketAsync("a"), West.AddBucketAsync("b"));
        return await ReferAsync("west");
    }

    private protected async Task<string> ReferAsync(string name) => (string)(await East.DoAsync($"POST {References}", $"name={name}&{West.Reference}")).Json["uuid"]!;

    /// <summary>Creates the link, and gives its id as a segment of a path.</summary>
    private protected async Task<string> LinkAsync(string more = "") => Uri.EscapeDataString((string)(await East.DoAsync(Create, $"{Link}&{more}")).Json["id"]!);
}
