using System.Text.Json.Serialization;

namespace Replication.Xdcr;

/// <summary>A link from a bucket here to a bucket of another cluster.</summary>
internal sealed record LinkDefinition(string RemoteUuid, string SourceBucket, string TargetBucket, LinkSettings Settings)
{
    public int Format { get; init; } = LinkJson.Format;

    [JsonIgnore]
    public string Id => $"{RemoteUuid}/{SourceBucket}/{TargetBucket}";

    /// <summary>Names its checkpoints. A new one makes it begin again from the first change.</summary>
    public Guid Stream { get; init; }
}
