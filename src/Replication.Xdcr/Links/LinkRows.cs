using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Replication.Databases;
using Replication.Gateway;
using Replication.Rows;

namespace Replication.Xdcr;

/// <summary>One link's rows among its source bucket's settings. They are stored, restored and dropped with the documents.</summary>
internal sealed class LinkRows(GatewayDatabase database, string id)
{
    private const string Definitions = "xdcr/link/";

    public GatewayDatabase Database => database;

    public string DefinitionKey { get; } = Definitions + id;

    private string ReportKey => $"xdcr/report/{id}";

    private string HoldKey => $"{TombstoneHold.Prefix}xdcr/{id}";

    /// <summary>Written only when the link begins anew or ends. All that a run writes is fenced by it.</summary>
    private string StreamKey => $"xdcr/stream/{id}";

    public static List<LinkDefinition> DefinitionsIn(GatewayDatabase database)
    {
        using var view = database.Database.Read();
        return [.. view.Settings(Definitions).Select(row => DefinitionOf(row.Setting))];
    }

    /// <summary>The engine's key for one pair of collections. All of a link's keys are one family, and those of a stream begin alike.</summary>
    public static string KeyOf(LinkDefinition link, int collection, CollectionPair pair) =>
        PrefixOf(link) + Hash(FormattableString.Invariant($"{collection}/{pair.Target}/{pair.Condition}"));

    public StoredLink? Read()
    {
        using var view = database.Database.Read();
        return view.FindSetting(DefinitionKey) is { } row ? new StoredLink(DefinitionOf(row), row.Version, new Fence(StreamKey, view.FindSetting(StreamKey)?.Version ?? 0)) : null;
    }

    public LinkReport ReadReport()
    {
        using var view = database.Database.Read();
        return view.FindSetting(ReportKey) is { } row ? LinkReport.FromBytes(row.Value.Span) : new LinkReport();
    }

    /// <summary>Stores the definition, or with null deletes the link. False if it is no longer as it was <paramref name="before"/>.</summary>
    public async Task<bool> TrySaveAsync(StoredLink? before, LinkDefinition? link)
    {
        var value = link is null ? [] : JsonSerializer.SerializeToUtf8Bytes(link, LinkJson.Default.LinkDefinition);
        List<Mutation> writes = [new SaveSetting(DefinitionKey, value) { ExpectedVersion = before?.Version ?? 0 }];
        if (link?.Stream != before?.Definition.Stream)
        {
            writes.Add(new SaveSetting(StreamKey, link?.Stream.ToByteArray()));
        }

        // Until the target has been reached, every tombstone is owed.
        if (before is null && link is not null)
        {
            writes.Add(new SaveSetting(HoldKey, TombstoneHold.Encode([.. LinkPlan.SourcesOf(database, link.Settings).Select(number => new TombstoneHold(number, 0))])));
        }

        writes.AddRange(link is null ? [new SaveSetting(ReportKey, default), new SaveSetting(HoldKey, default)] : []);
        var error = (await CommitTogetherAsync(writes)).Select(result => result.Error).FirstOrDefault(each => each is not null);
        return error is null || (error.Is(DatabaseError.Conflict) ? false : throw error);
    }

    /// <param name="report">As <see cref="LinkReport.ToBytes"/> gives it.</param>
    /// <param name="holds">Null to leave them as they are.</param>
    /// <param name="fence">The link's.</param>
    /// <returns>Whether it was stored.</returns>
    public async Task<bool> SaveReportAsync(byte[] report, TombstoneHold[]? holds, Fence fence)
    {
        List<Mutation> writes = [new SaveSetting(ReportKey, report) { Fence = fence }];
        writes.AddRange(holds is null ? [] : [new SaveSetting(HoldKey, TombstoneHold.Encode(holds)) { Fence = fence }]);
        return Array.TrueForAll(await database.Database.Mailbox.CommitAsync(writes, CancellationToken.None), result => result.Error is null);
    }

    /// <summary>Removes what the engine kept for the link's earlier streams, whose runs can no longer write.</summary>
    public async Task ForgetOldStreamsAsync()
    {
        List<Mutation> old;
        using (var view = database.Database.Read())
        {
            var current = view.FindSetting(DefinitionKey) is { } row ? PrefixOf(DefinitionOf(row)) : null;
            old = [.. view.FamilyOf(Hash($"xdcr/{id}")).Where(each => current is null || !each.Key.StartsWith(current, StringComparison.Ordinal)).Select(each => new ForgetLink(each.Key))];
        }

        _ = old.Count == 0 ? [] : await CommitTogetherAsync(old);
    }

    private static string PrefixOf(LinkDefinition link) => $"{Hash($"xdcr/{link.Id}")}{link.Stream:N}";

    private static string Hash(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)).AsSpan(0, 16));

    private static LinkDefinition DefinitionOf(Setting row) => LinkJson.Read(row.Value.Span, LinkJson.Default.LinkDefinition, "definition");

    private ValueTask<MutationResult[]> CommitTogetherAsync(List<Mutation> writes) =>
        database.Database.Mailbox.CommitAsync(new Commit(writes) { IsAtomic = true }, CallMode.Async(CancellationToken.None));
}

/// <summary>A definition as the store has it.</summary>
/// <param name="Definition">The link.</param>
/// <param name="Version">That of its row, which every change moves.</param>
/// <param name="Fence">Stands until the link is restreamed or deleted.</param>
internal sealed record StoredLink(LinkDefinition Definition, long Version, Fence Fence);
