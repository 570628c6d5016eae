using System.Text.Json.Nodes;
using Replication.Gateway;

namespace Replication.Xdcr;

/// <summary>A link's settings under Couchbase's names: how each is read from a form, and how it is shown.</summary>
internal static class LinkParameters
{
    public const string Filter = "filterExpression";
    public const string SkipRestream = "filterSkipRestream";
    public const string Rules = "colMappingRules";

    /// <summary>The only kind of link, under the name that Couchbase's tools look for.</summary>
    public const string Type = "xmem";

    /// <summary>Those that also have a default for the whole cluster.</summary>
    public static Parameter[] Shared { get; } =
    [
        Whole("checkpointInterval", 60, 14_400, s => s.CheckpointInterval, (s, value) => s with { CheckpointInterval = value }),
        Whole("workerBatchSize", 10, 10_000, s => s.WorkerBatchSize, (s, value) => s with { WorkerBatchSize = value }),
        Whole("docBatchSizeKb", 10, 10_000, s => s.DocBatchSizeKb, (s, value) => s with { DocBatchSizeKb = value }),
        Whole("failureRestartInterval", 1, 300, s => s.FailureRestartInterval, (s, value) => s with { FailureRestartInterval = value }),
        Whole("optimisticReplicationThreshold", 0, 20_971_520, s => s.OptimisticReplicationThreshold, (s, value) => s with { OptimisticReplicationThreshold = value }),
        Whole("sourceNozzlePerNode", 1, 100, s => s.SourceNozzlePerNode, (s, value) => s with { SourceNozzlePerNode = value }),
        Whole("targetNozzlePerNode", 1, 100, s => s.TargetNozzlePerNode, (s, value) => s with { TargetNozzlePerNode = value }),
        Whole("statsInterval", 200, 600_000, s => s.StatsInterval, (s, value) => s with { StatsInterval = value }),
        Whole("networkUsageLimit", 0, 1_000_000, s => s.NetworkUsageLimit, (s, value) => s with { NetworkUsageLimit = value }),
        Whole("desiredLatency", 10, 10_000_000, s => s.DesiredLatency, (s, value) => s with { DesiredLatency = value }),
        Word("compressionType", s => s.CompressionType, (s, value) => s with { CompressionType = value }),
        Word("priority", s => s.Priority, (s, value) => s with { Priority = value }),
        Word("logLevel", s => s.LogLevel, (s, value) => s with { LogLevel = value }),
        Flag("filterDeletion", s => s.FilterDeletion, (s, value) => s with { FilterDeletion = value }),
        Flag("filterExpiration", s => s.FilterExpiration, (s, value) => s with { FilterExpiration = value }),
        Flag("filterBypassExpiry", s => s.FilterBypassExpiry, (s, value) => s with { FilterBypassExpiry = value }),
        Flag("filterBinary", s => s.FilterBinary, (s, value) => s with { FilterBinary = value }),
    ];

    public static Parameter[] All { get; } =
    [
        .. Shared,
        Flag("pauseRequested", s => s.PauseRequested, (s, value) => s with { PauseRequested = value }),
        Flag("collectionsExplicitMapping", s => s.CollectionsExplicitMapping, (s, value) => s with { CollectionsExplicitMapping = value }),
        Flag("collectionsMigrationMode", s => s.CollectionsMigrationMode, (s, value) => s with { CollectionsMigrationMode = value }),
        new(Filter, s => s.FilterExpression, (s, form) => form.Text(Filter) is { } text ? s with { FilterExpression = text.Trim() } : s),
        new(Rules, s => JsonNode.Parse(s.ColMappingRules), (s, form) => form.Text(Rules) is { } text ? s with { ColMappingRules = string.IsNullOrWhiteSpace(text) ? "{}" : text } : s),
    ];

    public static JsonObject Show(LinkSettings settings, Parameter[] parameters) => new(parameters.Select(parameter => KeyValuePair.Create(parameter.Name, parameter.Show(settings))));

    /// <summary>Takes a link's settings from the form, and notes there what is wrong with the result.</summary>
    public static LinkSettings Apply(LinkSettings settings, ManageForm form)
    {
        var hasRules = form.Has(Rules);
        form.OneOf("type", Type);
        settings = All.Aggregate(settings, (before, parameter) => parameter.Apply(before, form));
        if (!hasRules && settings is { CollectionsExplicitMapping: false, CollectionsMigrationMode: false })
        {
            settings = settings with { ColMappingRules = "{}" };
        }

        if (form.Text("conflictLogging")?.Replace(" ", "", StringComparison.Ordinal) is not (null or "{}" or """{"disabled":true}"""))
        {
            form.Refuse("conflictLogging", "This server does not log conflicts");
        }

        Check(form, Filter, () => LinkFilter.Compile(settings.FilterExpression));
        Check(
            form,
            settings is { CollectionsExplicitMapping: true, CollectionsMigrationMode: true } ? "collectionsMigrationMode" : Rules,
            () => CollectionMapping.Compile(settings.CollectionsExplicitMapping, settings.CollectionsMigrationMode, settings.ColMappingRules));
        return settings;
    }

    private static void Check(ManageForm form, string name, Action compile)
    {
        try
        {
            compile();
        }
        catch (ReplicationException error)
        {
            form.Refuse(name, error.Message);
        }
    }

    private static Parameter Whole(string name, int least, int most, Func<LinkSettings, int> get, Func<LinkSettings, int, LinkSettings> set) =>
        new(name, settings => get(settings), (settings, form) => form.Whole(name, least, most) is { } value ? set(settings, value) : settings);

    private static Parameter Flag(string name, Func<LinkSettings, bool> get, Func<LinkSettings, bool, LinkSettings> set) =>
        new(name, settings => get(settings), (settings, form) => form.Flag(name) is { } value ? set(settings, value) : settings);

    private static Parameter Word<T>(string name, Func<LinkSettings, T> get, Func<LinkSettings, T, LinkSettings> set)
        where T : struct, Enum =>
        new(name, settings => get(settings).ToString(), (settings, form) => form.OneOf(name, Enum.GetNames<T>()) is { } word ? set(settings, Enum.Parse<T>(word)) : settings);

    /// <param name="Name">Its name in forms and replies.</param>
    /// <param name="Show">Its value in a reply.</param>
    /// <param name="Apply">Takes it from a form, if it is there.</param>
    internal sealed record Parameter(string Name, Func<LinkSettings, JsonNode?> Show, Func<LinkSettings, ManageForm, LinkSettings> Apply);
}
