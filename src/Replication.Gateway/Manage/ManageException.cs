using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>A refusal on the manage port, in one of the shapes that Couchbase Server gives them.</summary>
internal sealed class ManageException(int status, JsonObject body, string message) : Exception(message)
{
    /// <summary>Stands for the request as a whole, in place of a parameter's name.</summary>
    public const string Whole = "_";

    public int Status => status;

    public JsonObject Body => body;

    /// <summary><c>{"errors":{"parameter":"text"}}</c></summary>
    public static ManageException Wrapped(IReadOnlyDictionary<string, string> faults, int status = 400) =>
        new(status, new JsonObject { ["errors"] = ObjectOf(faults) }, string.Join(' ', faults.Values));

    /// <inheritdoc cref="Wrapped(IReadOnlyDictionary{string, string}, int)"/>
    public static ManageException Wrapped(string parameter, string text, int status = 400) => Wrapped(new Dictionary<string, string> { [parameter] = text }, status);

    /// <summary><c>{"parameter":"text"}</c></summary>
    public static ManageException Bare(IReadOnlyDictionary<string, string> faults, int status = 400) => new(status, ObjectOf(faults), string.Join(' ', faults.Values));

    /// <inheritdoc cref="Bare(IReadOnlyDictionary{string, string}, int)"/>
    public static ManageException Bare(string parameter, string text, int status = 400) => Bare(new Dictionary<string, string> { [parameter] = text }, status);

    public static ManageException Forbidden(string permission)
    {
        const string Text = "Forbidden. User needs the following permissions";
        return new(403, new JsonObject { ["message"] = Text, ["permissions"] = new JsonArray(permission) }, $"{Text}: {permission}");
    }

    private static JsonObject ObjectOf(IReadOnlyDictionary<string, string> faults) => new(faults.Select(fault => KeyValuePair.Create(fault.Key, (JsonNode?)fault.Value)));
}
