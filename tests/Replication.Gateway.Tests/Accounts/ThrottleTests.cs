using System.Net;
using Microsoft.AspNetCore.Http;

namespace Replication.Gateway.Tests.Accounts;

public sealed class ThrottleTests : AccountsTest
{
    [Fact]
    public void Outside_tests_a_password_is_hashed_as_slowly_as_OWASP_advises() => Assert.Equal(210_000, CheapPasswords.RealIterations);

    [Fact]
    public async Task Ten_wrong_passwords_block_that_user_alone_for_a_while()
    {
        await CreateWithAsync("""{"users":{"ann":{"password":"password"},"bob":{"password":"password"}}}""");

        var statuses = await Task.WhenAll(Enumerable.Range(0, 15).Select(i => StatusAsync($"ann:guess{i}")));

        Assert.Equal((10, 5), (statuses.Count(status => status == 401), statuses.Count(status => status == 429)));
        var blocked = await SendAsync(null, "POST /db/_session", """{"name":"ann","password":"password"}""");
        Assert.Equal((429, "2", 200), (blocked.Status, blocked.Headers["Retry-After"], await StatusAsync("bob")));
        Clock.Advance(2);
        Assert.Equal(200, await StatusAsync("ann"));
    }

    [Fact]
    public async Task The_administrator_is_throttled_too()
    {
        // A hash of one round keeps the failures cheap.
        var authentication = new Authentication(() => "pbkdf2-sha512$1$AAAA$AAAA") { Time = Clock };
        var codes = new List<int>();
        for (var i = 0; i < 11; i++)
        {
            var context = new DefaultHttpContext { Request = { Headers = { Authorization = $"Basic {Convert.ToBase64String("Administrator:x"u8)}" } } };
            codes.Add((await Assert.ThrowsAsync<ReplicationException>(() => authentication.RequireAdministratorAsync(context))).Code);
        }

        Assert.Equal([.. Enumerable.Repeat(401, 10), 429], codes);
    }

    [Fact]
    public async Task A_block_grows_to_a_minute_spares_other_addresses_and_outlasts_a_flood_of_names()
    {
        var (throttle, waits) = (new LoginThrottle(capacity: 8), new List<int>());
        while (waits.Count < 7)
        {
            if (await FailAsync("ann") is { } seconds)
            {
                waits.Add(seconds);
                Clock.Advance(waits.Count < 7 ? seconds : 0);
            }
        }

        await Task.WhenAll(Enumerable.Range(0, 100).Select(i => FailAsync($"other{i}")));

        Assert.Equal([2, 4, 8, 16, 32, 60, 60], waits);
        Assert.Equal((60, null), (await FailAsync("ann"), await FailAsync("ann", "127.0.0.2")));

        async Task<int?> FailAsync(string name, string address = "127.0.0.1")
        {
            var context = new DefaultHttpContext { Connection = { RemoteIpAddress = IPAddress.Parse(address) } };
            await Record.ExceptionAsync(() => throttle.AttemptAsync(context, name, Clock, () => Task.FromResult(false)));
            return int.TryParse(context.Response.Headers.RetryAfter, out var seconds) ? seconds : null;
        }
    }
}
