using System.Net;

namespace Replication.Service.Tests;

/// <summary>In a class of its own, so that other tests run while it waits.</summary>
public sealed class ConnectDeadlineTests : ClientTest
{
    [Fact]
    public async Task Silence_at_any_step_of_connecting_ends_in_a_passing_timeout_and_frees_the_socket()
    {
        var freed = new Recording<bool>();
        var silent = Own(new LoopbackListener(async (stream, stopping) =>
        {
            await stream.CopyToAsync(Stream.Null, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            freed.Add(true);
        }));
        Gateway.OnUpgrade = _ => "HTTP/1.1 401 Scripted\r\nContent-Length: 100\r\n\r\nhalf";
        ReplicatorConfiguration[] stalled =
        [
            new(new UrlEndpoint(UrlOf(silent.Address))),
            new(new UrlEndpoint(new Uri($"wss://{silent.Address}/db"))),
            OneShot with { Proxy = new WebProxy($"http://{silent.Address}") },
            OneShot,
        ];

        var errors = await Task.WhenAll(stalled.Select(each => FailureOfAsync(each with { MaxAttempts = 0 })));

        Assert.All(errors, error => Assert.True(error.Is(NetworkError.Timeout) && error.IsTransient && error.Message.Contains("15 seconds", StringComparison.Ordinal), $"{error}"));
        await freed.WaitForAsync(_ => freed.Count() == 3);
    }
}
