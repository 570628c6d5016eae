using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;

namespace Replication.Gateway;

/// <summary>
/// Logins that were found wrong against a password, known by its hash. To repeat one is no guess, so it is refused without being
/// counted. A link that retries an old password would otherwise block the very edit that gives it the new one.
/// </summary>
internal sealed class RefusedLogins
{
    private const int Capacity = 1000;

    private readonly byte[] _key = RandomNumberGenerator.GetBytes(32);
    private readonly ConcurrentDictionary<string, bool> _digests = [];

    public async Task<bool> CheckAsync(string hash, string name, string password, Func<string, string, Task<bool>> check)
    {
        var digest = Convert.ToBase64String(HMACSHA256.HashData(_key, Encoding.UTF8.GetBytes($"{hash}:{name}:{password}")));
        if (_digests.ContainsKey(digest))
        {
            return false;
        }

        if (await check(name, password))
        {
            return true;
        }

        if (_digests.Count >= Capacity)
        {
            _digests.Clear();
        }

        _digests[digest] = true;
        return false;
    }
}
