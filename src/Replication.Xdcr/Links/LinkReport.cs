using System.Text.Json;

namespace Replication.Xdcr;

/// <summary>What a link's actor knows. It answers with this, and stores it for the times when it cannot be asked.</summary>
internal sealed record LinkReport
{
    public int Format { get; init; } = LinkJson.Format;

    /// <summary>The stream that <see cref="Settled"/>, <see cref="Rejected"/> and <see cref="HasLoaded"/> are about.</summary>
    public Guid Stream { get; init; }

    public string? Node { get; init; }

    public string Reason { get; init; } = "Starting.";

    public bool IsConnected { get; init; }

    public DateTimeOffset? NextAttempt { get; init; }

    /// <summary>Whether it has caught up once.</summary>
    public bool HasLoaded { get; init; }

    /// <summary>For each source collection by its number, the sequence up to which every change has its outcome. Null before the first plan.</summary>
    public Dictionary<int, long>? Settled { get; init; }

    /// <summary>How many documents the target has refused.</summary>
    public long Rejected { get; init; }

    /// <summary>The first few of those, with their causes.</summary>
    public string[] Rejections { get; init; } = [];

    /// <summary>The failures since it was last caught up, newest first.</summary>
    public string[] Errors { get; init; } = [];

    public Dictionary<string, long> Stats { get; init; } = [];

    /// <summary>Only in an answer: pairs of a time and a value, for the statistic that was asked about.</summary>
    public long[][] Samples { get; init; } = [];

    public static LinkReport FromBytes(ReadOnlySpan<byte> json) => LinkJson.Read(json, LinkJson.Default.LinkReport, "status");

    public byte[] ToBytes() => JsonSerializer.SerializeToUtf8Bytes(this, LinkJson.Default.LinkReport);

    /// <summary>Without what it says of another stream.</summary>
    public LinkReport For(LinkDefinition link) =>
        Stream == link.Stream ? this : this with { Stream = link.Stream, Settled = null, Rejected = 0, Rejections = [], HasLoaded = false };
}
