using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;

namespace Replication.Gateway;

/// <summary>Slows the guessing of passwords, for each name and remote address apart.</summary>
internal sealed class LoginThrottle(int capacity = 10_000)
{
    public const int FreeFailures = 10;

    private static readonly TimeSpan FirstBlock = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan LongestBlock = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan Memory = TimeSpan.FromMinutes(15);

    private readonly Dictionary<string, Attempts> _attempts = [];

    /// <summary>Runs a check of a password, unless too many have failed.</summary>
    /// <exception cref="ReplicationException">The name is blocked for this address (429).</exception>
    public async Task<bool> AttemptAsync(HttpContext context, string name, TimeProvider time, Func<Task<bool>> check)
    {
        var key = KeyOf(name, context.Connection.RemoteIpAddress);
        var attempts = Enter(key);
        try
        {
            // Attempts take turns, or any number of guesses could begin before the first had failed.
            await attempts.Turn.WaitAsync(context.RequestAborted);
            try
            {
                RequireUnblocked(context, attempts, time.GetUtcNow());
                var isRight = await check();
                var now = time.GetUtcNow();
                (attempts.Failures, attempts.Last) = (isRight ? 0 : now - attempts.Last > Memory ? 1 : attempts.Failures + 1, now);
                return isRight;
            }
            finally
            {
                attempts.Turn.Release();
            }
        }
        finally
        {
            Leave(key, attempts);
        }
    }

    /// <summary>Of one size whatever the name. One IPv6 host commonly has a whole /64, so that counts as one address.</summary>
    private static string KeyOf(string name, IPAddress? address)
    {
        var network = address is { AddressFamily: AddressFamily.InterNetworkV6, IsIPv4MappedToIPv6: false } ? address.GetAddressBytes()[..8] : address?.MapToIPv4().GetAddressBytes();
        return Convert.ToBase64String([.. SHA256.HashData(Encoding.UTF8.GetBytes(name)), .. network ?? []]);
    }

    private static void RequireUnblocked(HttpContext context, Attempts attempts, DateTimeOffset now)
    {
        var block = Math.Min(FirstBlock.TotalSeconds * Math.Pow(2, attempts.Failures - FreeFailures), LongestBlock.TotalSeconds);
        var left = block - (now - attempts.Last).Duration().TotalSeconds;
        if (attempts.Failures >= FreeFailures && left > 0)
        {
            var seconds = Math.Ceiling(left).ToString(CultureInfo.InvariantCulture);
            context.Response.Headers.RetryAfter = seconds;
            throw ReplicationException.Http(429, $"Too many logins under this name have failed. Try again in {seconds} s.");
        }
    }

    private Attempts Enter(string key)
    {
        lock (_attempts)
        {
            if (!_attempts.TryGetValue(key, out var attempts))
            {
                MakeRoom();
                attempts = _attempts[key] = new Attempts();
            }

            attempts.Requests++;
            return attempts;
        }
    }

    private void Leave(string key, Attempts attempts)
    {
        lock (_attempts)
        {
            _ = --attempts.Requests == 0 && attempts.Failures == 0 && _attempts.Remove(key);
        }
    }

    /// <summary>Those with the fewest failures go first, so that a flood of other names does not lift a block.</summary>
    private void MakeRoom()
    {
        if (_attempts.Count >= capacity)
        {
            _attempts.Where(pair => pair.Value.Requests == 0).OrderBy(pair => (Math.Min(pair.Value.Failures, FreeFailures), pair.Value.Last))
                .Take(capacity / 2).ToList().ForEach(pair => _attempts.Remove(pair.Key));
        }
    }

    private sealed class Attempts
    {
        public SemaphoreSlim Turn { get; } = new(1);

        public int Requests { get; set; }

        public int Failures { get; set; }

        public DateTimeOffset Last { get; set; }
    }
}
