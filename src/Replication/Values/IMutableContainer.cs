namespace Replication;

/// <summary>A mutable document, dictionary or array.</summary>
/// <typeparam name="TKey">A string for a key, or an integer for an index.</typeparam>
public interface IMutableContainer<in TKey>
{
    /// <summary>
    /// Sets null, a string, a number, a Boolean, a date, a blob, a dictionary or an array. Plain .NET collections and the values of
    /// System.Text.Json are copied, and a byte array becomes a blob. A mutable dictionary or array is not copied, so later
    /// changes to it show here.
    /// </summary>
    /// <exception cref="ReplicationException">JSON cannot hold the value. Nothing has changed.</exception>
    internal void Set(TKey key, object? value);
}
