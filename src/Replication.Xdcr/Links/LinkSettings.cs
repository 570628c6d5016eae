using System.Text.Json;

namespace Replication.Xdcr;

internal enum LinkCompression
{
    Auto,
    None,
}

internal enum LinkPriority
{
    High,
    Medium,
    Low,
}

internal enum LinkLogLevel
{
    Fatal,
    Error,
    Warn,
    Info,
    Debug,
    Trace,
}

/// <summary>A link's settings, under Couchbase's names and with its defaults. They are validated where they are read from a request.</summary>
internal sealed record LinkSettings
{
    /// <summary>In seconds.</summary>
    public int CheckpointInterval { get; init; } = 600;

    public int WorkerBatchSize { get; init; } = 500;

    public int DocBatchSizeKb { get; init; } = 2048;

    /// <summary>In seconds.</summary>
    public int FailureRestartInterval { get; init; } = 10;

    /// <summary>In bytes.</summary>
    public int OptimisticReplicationThreshold { get; init; } = 256;

    public int SourceNozzlePerNode { get; init; } = 2;

    public int TargetNozzlePerNode { get; init; } = 2;

    /// <summary>In milliseconds.</summary>
    public int StatsInterval { get; init; } = 1000;

    /// <summary>In MiB a second; zero for no limit.</summary>
    public int NetworkUsageLimit { get; init; }

    /// <summary>In milliseconds.</summary>
    public int DesiredLatency { get; init; } = 50;

    public LinkCompression CompressionType { get; init; }

    public LinkPriority Priority { get; init; }

    public LinkLogLevel LogLevel { get; init; } = LinkLogLevel.Info;

    public bool FilterDeletion { get; init; }

    public bool FilterExpiration { get; init; }

    public bool FilterBypassExpiry { get; init; }

    public bool FilterBinary { get; init; }

    public bool PauseRequested { get; init; }

    public bool CollectionsExplicitMapping { get; init; }

    public bool CollectionsMigrationMode { get; init; }

    public string FilterExpression { get; init; } = "";

    /// <summary>The text of a JSON object.</summary>
    public string ColMappingRules { get; init; } = "{}";

    public static LinkSettings FromBytes(ReadOnlySpan<byte> json) => JsonSerializer.Deserialize(json, LinkJson.Default.LinkSettings) ?? new LinkSettings();

    public byte[] ToBytes() => JsonSerializer.SerializeToUtf8Bytes(this, LinkJson.Default.LinkSettings);
}
