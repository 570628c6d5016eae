using System.Security.Cryptography;
using System.Text;

namespace Replication.Replicators;

/// <summary>
/// Hands out link keys. A link's checkpoint and marks describe one connection at a time, so a second replicator that runs the
/// same collection against the same remote gets a link of its own.
/// </summary>
internal sealed class LinkLeases
{
    private const int HashBytes = 16;

    private readonly HashSet<string> _held = [];

    /// <summary>A hash, so that neither the store's keys nor the journal give a URL away.</summary>
    public static string KeyOf(string remote, int collection, int slot = 0, string? filter = null) =>
        Hash($"{collection}/0/{remote}") + (slot == 0 && filter is null ? "" : Hash($"{slot}/{filter}"));

    /// <summary>How the keys of all links between the same collection and the same remote begin.</summary>
    public static string FamilyOf(string key) => key[..(2 * HashBytes)];

    public string Take(string remote, int collection, string? filter = null)
    {
        lock (_held)
        {
            return Enumerable.Range(0, int.MaxValue).Select(slot => KeyOf(remote, collection, slot, filter)).First(_held.Add);
        }
    }

    public void Return(IEnumerable<string> keys)
    {
        lock (_held)
        {
            _held.ExceptWith(keys);
        }
    }

    private static string Hash(FormattableString text) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(FormattableString.Invariant(text))).AsSpan(0, HashBytes));
}
