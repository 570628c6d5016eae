using System.Text.Json.Nodes;
using Replication.Gateway;

namespace Replication.Xdcr;

/// <summary>This cluster's references to others, and its own uuid. All references are one value, so no two can come to share a name.</summary>
internal sealed class RemoteClusterStore(ServerSettings settings)
{
    private readonly ServerValue _references = new(settings, "xdcr/remotes");
    private readonly ServerValue _identity = new(settings, "xdcr/identity");

    /// <summary>It is drawn when it is first asked for.</summary>
    public async Task<string> OwnUuidAsync() => (string?)_identity.Read()["uuid"]
        ?? (string)(await _identity.ChangeAsync(before => before.Count > 0 ? before : new JsonObject { ["uuid"] = Guid.NewGuid().ToString("N") }))["uuid"]!;

    /// <summary>In order of name.</summary>
    public List<RemoteCluster> List() => Decode(_references.Read());

    /// <summary>The reference as a connection should use it now. Only one with staged credentials makes this ask the other cluster.</summary>
    public async Task<RemoteCluster?> FindAsync(string uuid, CancellationToken cancellationToken = default)
    {
        var remote = List().Find(each => each.Uuid == uuid);
        if (remote?.Staged is not { } staged || await SignsInAsync(remote, cancellationToken) != false || await SignsInAsync(remote with { Login = staged }, cancellationToken) != true)
        {
            return remote;
        }

        await ChangeAsync(all => all.ConvertAll(each => each == remote ? each with { Login = staged, Staged = null } : each));
        return List().Find(each => each.Uuid == uuid);
    }

    /// <param name="change">May throw to refuse, and may run more than once.</param>
    public Task ChangeAsync(Func<List<RemoteCluster>, IEnumerable<RemoteCluster>> change) =>
        _references.ChangeAsync(before => new JsonObject(change(Decode(before)).Select(remote => KeyValuePair.Create(remote.Uuid, (JsonNode?)Encode(remote)))));

    /// <summary>Null if the other cluster gives no verdict.</summary>
    private static async Task<bool?> SignsInAsync(RemoteCluster remote, CancellationToken cancellationToken)
    {
        try
        {
            return await RemoteChecks.ReadUuidAsync(remote, cancellationToken) == remote.Uuid ? true : null;
        }
        catch (ReplicationException error)
        {
            return RemoteChecks.IsRefusedLogin(error) ? false : null;
        }
    }

    private static JsonObject Encode(RemoteCluster remote) => new()
    {
        ["name"] = remote.Name,
        ["host"] = remote.Hostname,
        ["secure"] = remote.SecureType,
        ["trust"] = remote.Certificate,
        ["login"] = Encode(remote.Login),
        ["staged"] = remote.Staged is null ? null : Encode(remote.Staged),
    };

    private static JsonArray Encode(RemoteLogin login) => new(login.Username, login.Password, login.ClientCertificate, login.ClientKey);

    private static List<RemoteCluster> Decode(JsonObject all) => [.. all.Select(each => Decode(each.Key, each.Value!)).OrderBy(remote => remote.Name, StringComparer.Ordinal)];

    private static RemoteCluster Decode(string uuid, JsonNode json) => new(uuid, (string)json["name"]!, (string)json["host"]!, (string)json["secure"]!, DecodeLogin(json["login"]!))
    {
        Certificate = (string?)json["trust"],
        Staged = json["staged"] is { } staged ? DecodeLogin(staged) : null,
    };

    private static RemoteLogin DecodeLogin(JsonNode json) => new((string?)json[0], (string?)json[1], (string?)json[2], (string?)json[3]);
}
