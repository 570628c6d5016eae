namespace Replication.Gateway.Tests.Clients;

/// <summary>A client's database, ours or Couchbase Lite's. Lists of ids are sorted, and separated by spaces.</summary>
internal interface IDevice
{
    /// <summary>One run in both directions.</summary>
    Task<Synced> SyncAsync(Uri url, SyncOptions? options = null);

    /// <summary>The live documents.</summary>
    Task<string> IdsAsync(string collection = "_default");

    Task SaveAsync(string id, string json, string collection = "_default");

    /// <summary>Sets the property <c>file</c> of a document that exists.</summary>
    Task SaveBlobAsync(string id, byte[] content);

    Task<byte[]> ReadBlobAsync(string id);

    static string Join(IEnumerable<string> ids) => string.Join(' ', ids.Distinct().Order(StringComparer.Ordinal));
}

/// <summary>The user is always <c>ann</c>.</summary>
internal sealed record SyncOptions(string Password = Site.Password, string? Session = null, string? Channels = null, string? Collections = null);

/// <param name="Error">The code with which the run gave up.</param>
/// <param name="Removed">The documents whose loss the app was told of.</param>
/// <param name="Refused">Each refused push, as its id, a colon and the status.</param>
internal sealed record Synced(int? Error = null, string Removed = "", string Refused = "");
