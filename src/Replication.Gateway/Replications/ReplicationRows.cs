using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>What administrators have asked of a replication. Only they write it.</summary>
internal sealed record ReplicationOrder
{
    public int Format { get; set; } = ReplicationRows.Format;

    /// <summary>The definition, as JSON text. It holds the password.</summary>
    public required string Definition { get; init; }

    /// <summary>The definition as the database's settings last gave it, if they name the replication.</summary>
    public string? Configured { get; init; }

    /// <summary>Tells it from an earlier one of the same id, whose checkpoints may still be on the remote.</summary>
    public required Guid Instance { get; init; }

    public required DateTimeOffset Created { get; init; }

    public bool IsStopped { get; init; }

    /// <summary>Rises each time that it is to run anew.</summary>
    public long Starts { get; init; }

    public long Resets { get; init; }

    public override string ToString() => nameof(ReplicationOrder);
}

/// <summary>What the node that runs a replication, or ran it last, has said of it.</summary>
internal sealed record ReplicationReport
{
    public int Format { get; set; } = ReplicationRows.Format;

    /// <summary>Whether a run has begun and not reported its end. Its node may have died since.</summary>
    public bool IsUnderWay { get; init; }

    public string? Node { get; init; }

    /// <summary>The <see cref="ReplicationOrder.Starts"/> whose run came to its end, or gave up.</summary>
    public long? Ended { get; init; }

    /// <summary>Why that run gave up.</summary>
    public string? Error { get; init; }

    /// <summary>When its node last let go of it unfinished.</summary>
    public DateTimeOffset? Released { get; init; }

    /// <summary>Each of its links, with a hash of what the link's checkpoint is true for. That is empty until a reset has replaced the checkpoint.</summary>
    public Dictionary<string, string> Links { get; set; } = [];

    public ReplicationCounts Counts { get; set; } = new();
}

/// <summary>A replication's statistics since it was made or reset.</summary>
internal sealed record ReplicationCounts
{
    public long Read { get; init; }

    public long Written { get; init; }

    public long Purged { get; init; }

    public long CheckedPull { get; init; }

    public long CheckedPush { get; init; }

    public long RejectedByLocal { get; init; }

    public long RejectedByRemote { get; init; }

    public long WriteConflicts { get; init; }

    public long DeltasRequested { get; init; }

    public long DeltasReceived { get; init; }

    public long DeltasSent { get; init; }

    public string? LastPull { get; init; }

    public long LastPush { get; init; }
}

/// <summary>A replication's three settings rows, as one view has them. The third is its claim, whose version is the <see cref="Fence"/> of the present run.</summary>
/// <param name="Id">Its id.</param>
/// <param name="Order">The first row.</param>
/// <param name="OrderVersion">Its version.</param>
/// <param name="Report">The second row.</param>
/// <param name="ReportVersion">Its version; zero if it has never run.</param>
internal sealed record ReplicationRows(string Id, ReplicationOrder Order, long OrderVersion, ReplicationReport Report, long ReportVersion)
{
    public const int Format = 1;

    private const string OrderPrefix = "replication/order/";

    public ReplicationDefinition Definition => field ??= new ReplicationDefinition(Id, JsonNode.Parse(Order.Definition)!.AsObject());

    /// <summary>Whether it is to run, and has yet to come to its end.</summary>
    public bool IsDue => !Order.IsStopped && Report.Ended != Order.Starts;

    public static string OrderKey(string id) => OrderPrefix + id;

    public static string ReportKey(string id) => $"replication/report/{id}";

    public static string ClaimKey(string id) => $"replication/claim/{id}";

    public static ReplicationRows? Find(DatabaseView view, string id) => ReplicationDefinition.IsId(id) && view.FindSetting(OrderKey(id)) is { } order ? Of(view, id, order) : null;

    public static List<ReplicationRows> All(DatabaseView view) => [.. view.Settings(OrderPrefix).Select(row => Of(view, row.Key[OrderPrefix.Length..], row.Setting))];

    /// <param name="id">The replication.</param>
    /// <param name="order">What to store.</param>
    /// <param name="version">That of the row which it replaces; zero for none.</param>
    public static SaveSetting Save(string id, ReplicationOrder order, long version) =>
        new(OrderKey(id), JsonSerializer.SerializeToUtf8Bytes(order, ReplicationJson.Default.ReplicationOrder)) { ExpectedVersion = version };

    public static SaveSetting Save(string id, ReplicationReport report) => new(ReportKey(id), JsonSerializer.SerializeToUtf8Bytes(report, ReplicationJson.Default.ReplicationReport));

    /// <summary>Takes the replication from whoever runs it, if neither row has changed. The writes must be committed as one.</summary>
    public List<Mutation> Claim(ReplicationReport report, Guid claimant = default) =>
    [
        Save(Id, report) with { ExpectedVersion = ReportVersion, Fence = new Fence(OrderKey(Id), OrderVersion) },
        new SaveSetting(ClaimKey(Id), claimant.ToByteArray()),
    ];

    /// <summary>Removes all that is known of the replication, likewise.</summary>
    public List<Mutation> Remove() =>
    [
        new SaveSetting(OrderKey(Id), default) { ExpectedVersion = OrderVersion },
        new SaveSetting(ReportKey(Id), default) { ExpectedVersion = ReportVersion },
        new SaveSetting(ClaimKey(Id), default),
        .. Report.Links.Keys.Select(link => new ForgetLink(link)),
    ];

    public override string ToString() => Id;

    private static ReplicationRows Of(DatabaseView view, string id, Setting order)
    {
        var report = view.FindSetting(ReportKey(id));
        return new(id, Read(order, ReplicationJson.Default.ReplicationOrder), order.Version, report is null ? new() : Read(report, ReplicationJson.Default.ReplicationReport), report?.Version ?? 0);

        T Read<T>(Setting row, JsonTypeInfo<T> type) => JsonElement.Parse(row.Value.Span) is var json && json.GetProperty(nameof(Format)).GetInt32() <= Format
            ? json.Deserialize(type)!
            : throw new ReplicationException(DatabaseError.DatabaseTooNew, $"The replication {Quoting.Quote(id)} has a newer format. Use a newer release.");
    }
}

[JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(ReplicationOrder))]
[JsonSerializable(typeof(ReplicationReport))]
[JsonSerializable(typeof(LiveStatus))]
internal sealed partial class ReplicationJson : JsonSerializerContext;
