using System.Text;
using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests;

/// <summary>A whole HTTP reply.</summary>
public sealed record Reply(int Status, byte[] Bytes, IReadOnlyDictionary<string, string> Headers)
{
    public const string Administrator = "Administrator";

    public string Text => Encoding.UTF8.GetString(Bytes);

    public JsonNode Json => JsonNode.Parse(Bytes) ?? throw new InvalidOperationException("The reply is null.");
}
