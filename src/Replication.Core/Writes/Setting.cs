namespace Replication.Core;

/// <summary>A named value that is kept with the documents, such as a gateway's configuration or a session.</summary>
/// <param name="Version">The commit that wrote it.</param>
/// <param name="Value">The gateway's business.</param>
internal sealed record Setting(long Version, ReadOnlyMemory<byte> Value)
{
    /// <summary>The key of the one whose version says which sync functions are in force.</summary>
    public const string Configuration = "config";
}
