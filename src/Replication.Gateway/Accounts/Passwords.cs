using System.Collections.Concurrent;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace Replication.Gateway;

/// <summary>Slow, salted password hashes, and a memory of those that matched, so that reconnecting is cheap.</summary>
internal static class Passwords
{
    private const string Scheme = "pbkdf2-sha512";
    private const int Remembered = 50_000;

    private static readonly byte[] MemoryKey = RandomNumberGenerator.GetBytes(32);
    private static readonly ConcurrentDictionary<string, bool> Matched = [];
    private static readonly ConcurrentDictionary<string, Lazy<Task<bool>>> Pending = [];

    /// <summary>A flood of logins leaves some processors to those who are signed in.</summary>
    private static readonly SemaphoreSlim Hashing = new(Math.Max(1, Environment.ProcessorCount / 2));

    /// <summary>Of a new hash, which records its own. Only tests set it, since they make thousands.</summary>
    public static int Iterations { get; set; } = 210_000;

    public static Task<string> HashAsync(string password) => HashAsync(password, RandomNumberGenerator.GetBytes(16), Iterations);

    /// <summary>Without a hash it takes as long to say no, so that timing does not tell which users exist.</summary>
    public static async Task<bool> VerifyAsync(string password, string? hash)
    {
        var token = Convert.ToBase64String(HMACSHA256.HashData(MemoryKey, Encoding.UTF8.GetBytes($"{hash}\n{password}")));
        if (Matched.ContainsKey(token))
        {
            return true;
        }

        // Devices that reconnect together share one hashing.
        var shared = Pending.GetOrAdd(token, _ => new Lazy<Task<bool>>(() => CompareAsync(password, hash, token)));
        try
        {
            return await shared.Value;
        }
        finally
        {
            Pending.TryRemove(KeyValuePair.Create(token, shared));
        }
    }

    private static async Task<bool> CompareAsync(string password, string? hash, string token)
    {
        var again = hash?.Split('$') is [Scheme, var iterations, var salt, _]
            ? await HashAsync(password, Convert.FromBase64String(salt), int.Parse(iterations, CultureInfo.InvariantCulture))
            : await HashAsync(password);
        if (!CryptographicOperations.FixedTimeEquals(Encoding.ASCII.GetBytes(again), Encoding.ASCII.GetBytes(hash ?? "")))
        {
            return false;
        }

        if (Matched.Count >= Remembered)
        {
            Matched.Clear();
        }

        return Matched[token] = true;
    }

    private static async Task<string> HashAsync(string password, byte[] salt, int iterations)
    {
        await Hashing.WaitAsync();
        try
        {
            var hash = await Task.Run(() => Rfc2898DeriveBytes.Pbkdf2(Encoding.UTF8.GetBytes(password), salt, iterations, HashAlgorithmName.SHA512, 32));
            return FormattableString.Invariant($"{Scheme}${iterations}${Convert.ToBase64String(salt)}${Convert.ToBase64String(hash)}");
        }
        finally
        {
            Hashing.Release();
        }
    }
}
