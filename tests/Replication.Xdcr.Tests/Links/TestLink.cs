namespace Replication.Xdcr.Tests.Links;

internal sealed record TestLink(Centre Source, string Id)
{
    /// <summary>Guards against a hang, and is never what a test waits for.</summary>
    public static readonly TimeSpan Deadline = TimeSpan.FromSeconds(120);

    public async Task<LinkStatus> StatusAsync() => (await Source.Links.StatusAsync(Id, CancellationToken.None))!;

    public Task<LinkStatus> DrainAsync() => UntilAsync(status => status is { ChangesLeft: 0, State: LinkRunState.Running });

    /// <summary>Asks for the status, as an operator would, until it is as wanted.</summary>
    public async Task<LinkStatus> UntilAsync(Func<LinkStatus, bool> isWanted)
    {
        using var poll = new PeriodicTimer(TimeSpan.FromMilliseconds(50));
        for (var end = DateTime.UtcNow + Deadline; ; await poll.WaitForNextTickAsync())
        {
            var status = await StatusAsync();
            if (isWanted(status))
            {
                return status;
            }

            Assert.True(DateTime.UtcNow < end, $"The link is {status.State} with {status.ChangesLeft} left: {status.Reason} {string.Join(' ', status.Errors)}");
        }
    }

    public Task ChangeAsync(Func<LinkSettings, LinkSettings> change, bool skipRestream = false) => Source.Links.UpdateAsync(Id, change, skipRestream);

    public Task PauseAsync(bool isPaused = true) => ChangeAsync(settings => settings with { PauseRequested = isPaused });
}
