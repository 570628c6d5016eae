namespace Replication.Core;

/// <summary>A named value that a gateway keeps with the documents, such as its configuration or a session.</summary>
/// <param name="Version">The commit that wrote it.</param>
/// <param name="Value">The gateway's business.</param>
internal sealed record Setting(long Version, ReadOnlyMemory<byte> Value)
{
    /// <summary>The key of the one whose version says which sync functions are in force.</summary>
    public const string Configuration = "config";
}
