using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Replication.Databases;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>One database's replications, as administrators change them. It only writes rows, which each node's jobs then follow.</summary>
internal sealed class ReplicationStore(GatewayDatabase database, ILogger console)
{
    /// <summary>The rows of those that the settings name and an administrator has deleted, each with a hash of that entry.</summary>
    private const string DismissedPrefix = "replication/dismissed/";

    /// <summary>Takes what resolvers print.</summary>
    public ILogger Console => console;

    /// <summary>Never before the database was first served, even if the clock has been set back.</summary>
    public DateTimeOffset Now => DateTimeOffset.UtcNow is var now && now > database.Started ? now : database.Started;

    /// <summary>Why none can run on this node; null if they can.</summary>
    public string? Hindrance => !database.IsOnline ? "The database is offline." : !database.Setup.Config.RunsReplications ? "The database's setting sgreplicate_enabled is false." : null;

    public static ReplicationException Missing(string id) => HttpError.NotFound($"There is no replication named {Quoting.Quote(id)}.");

    public ReplicationRows? Find(string id)
    {
        using var view = database.Database.Read();
        return ReplicationRows.Find(view, id);
    }

    public List<ReplicationRows> All()
    {
        using var view = database.Database.Read();
        return ReplicationRows.All(view);
    }

    /// <summary>Whether it needs an actor: to run it, or to record the end of a run.</summary>
    public bool IsWanted(ReplicationRows rows) => Hindrance is null && (rows.IsDue || rows.Report.IsUnderWay);

    /// <summary>Creates a replication, or changes the given keys of a stopped one.</summary>
    /// <param name="id">Its id.</param>
    /// <param name="given">Checked keys, in their present spellings.</param>
    /// <exception cref="ReplicationException">The result is not valid, or the replication is not stopped (400).</exception>
    public async Task<(ReplicationDefinition Definition, bool IsNew)> UpsertAsync(string id, JsonObject given)
    {
        ReplicationDefinition? saved = null;
        var before = await ChangeAsync(id, rows =>
        {
            var (json, changes) = (rows?.Definition.ToJson() ?? [], given.DeepClone().AsObject());
            DefinitionRules.Unmask(changes, json);
            _ = (string?)changes["filter"] == "" && json.Remove("query_params");
            changes.ToList().ForEach(change => json[change.Key] = change.Value!.DeepClone());
            saved = new ReplicationDefinition(id, json);
            saved.CheckResolver(database.Setup.Config.ScriptTimeout);
            saved.KeyspacesIn(database.Setup);
            if (rows is null)
            {
                return [ReplicationRows.Save(id, NewOrder(saved), 0)];
            }

            RequireStopped(rows, "changed");
            return saved.IsAdHoc == rows.Definition.IsAdHoc
                ? [Revise(rows, rows.Order with { Definition = TextOf(saved) })]
                : throw SettingCheck.Fault("adhoc", "cannot be changed. Delete the replication, and create it again.");
        });
        return (saved!, before is null);
    }

    public Task DeleteAsync(string id) => ChangeAsync(id, rows =>
        (rows ?? throw Missing(id)).Order.Configured is { } entry ? [.. rows.Remove(), new SaveSetting(DismissedPrefix + id, HashOf(entry))] : rows.Remove());

    /// <summary>Does nothing to one that is running.</summary>
    public Task StartAsync(string id) => ChangeAsync(id, rows =>
        (rows ?? throw Missing(id)).IsDue ? [] : [Revise(rows, rows.Order with { IsStopped = false, Starts = rows.Order.Starts + 1 })]);

    /// <summary>An ad hoc one is removed: at once if it is not running, and otherwise when its run has ended.</summary>
    public Task StopAsync(string id) => ChangeAsync(id, rows =>
        (rows ?? throw Missing(id)).Definition.IsAdHoc && !(IsWanted(rows) && rows.Report.IsUnderWay) ? rows.Remove()
        : rows.Order.IsStopped ? []
        : [Revise(rows, rows.Order with { IsStopped = true })]);

    /// <summary>Clears the statistics, and has the next run disregard the checkpoints.</summary>
    public Task ResetAsync(string id) => ChangeAsync(id, rows =>
    {
        RequireStopped(rows ?? throw Missing(id), "reset");
        var report = rows.Report with { IsUnderWay = false, Ended = null, Error = null, Counts = new() };
        return [.. rows.Claim(report), Revise(rows, rows.Order with { IsStopped = true, Resets = rows.Order.Resets + 1 })];
    });

    /// <summary>For a server's start: those that ran to their end or gave up run again, unless they are ad hoc.</summary>
    public async Task RerunAsync()
    {
        while (!await TryCommitAsync([.. All().Where(rows => !rows.IsDue).SelectMany(rows =>
            rows.Definition.IsAdHoc ? rows.Remove() : rows.Order.IsStopped ? [] : [Revise(rows, rows.Order with { Starts = rows.Order.Starts + 1 })])]))
        {
        }
    }

    /// <summary>Makes the rows follow the database's <c>replications</c>. It goes by the rows alone, so it also finishes a change that was cut off.</summary>
    /// <param name="isStart">Whether those that were deleted over REST come back.</param>
    /// <exception cref="ReplicationException">A definition does not suit the database, and none was saved.</exception>
    public async Task AdoptAsync(bool isStart)
    {
        // The fence keeps one node from adopting settings that another has replaced.
        var setup = database.Setup;
        while (!await TryCommitAsync(ChangesFor(setup, isStart).ConvertAll(change => change with { Fence = new Fence(Setting.Configuration, setup.Version) })))
        {
            setup = await database.SettledSetupAsync() is var settled && !database.IsGone ? settled : throw database.Database.Engine.LostError();
        }

        foreach (var warning in setup.Config.Replications.Values.Select(definition => definition.Warning).OfType<string>())
        {
            database.Logger.ConfigurationWarning(warning);
        }
    }

    /// <summary>Commits all of the writes, or none. False if a row has changed since it was read.</summary>
    public async Task<bool> TryCommitAsync(List<Mutation> writes) =>
        writes.Count == 0 || (await database.Database.Mailbox.CommitAsync(new Commit(writes) { IsAtomic = true }, CallMode.Async(CancellationToken.None)))[0].Error is not { } error
        || (error.Is(DatabaseError.Conflict) || Fence.IsBroken(error) ? false : throw error);

    private static string TextOf(ReplicationDefinition definition) => definition.ToJson().ToJsonString();

    private static byte[] HashOf(string entry) => SHA256.HashData(Encoding.UTF8.GetBytes(entry));

    private static SaveSetting Revise(ReplicationRows rows, ReplicationOrder order) => ReplicationRows.Save(rows.Id, order, rows.OrderVersion);

    /// <summary>An administrator's start or stop stands, unless <c>initial_state</c> itself has been edited.</summary>
    private static ReplicationOrder Reconfigured(ReplicationRows rows, ReplicationDefinition definition, DatabaseSetup setup)
    {
        definition.KeyspacesIn(setup);
        return rows.Order with
        {
            Definition = TextOf(definition),
            Configured = TextOf(definition),
            IsStopped = definition.StartsStopped == rows.Definition.StartsStopped ? rows.Order.IsStopped : definition.StartsStopped,
            Starts = rows.Order.Starts + 1,
        };
    }

    private List<Mutation> ChangesFor(DatabaseSetup setup, bool isStart)
    {
        using var view = database.Database.Read();
        var (configured, changes) = (setup.Config.Replications.ToDictionary(), new List<Mutation>());
        foreach (var (key, dismissal) in view.Settings(DismissedPrefix))
        {
            // One that was deleted over REST stays away through a change of other settings.
            if (!isStart && configured.GetValueOrDefault(key[DismissedPrefix.Length..]) is { } entry && dismissal.Value.Span.SequenceEqual(HashOf(TextOf(entry))))
            {
                configured.Remove(entry.Id);
            }
            else
            {
                changes.Add(new SaveSetting(key, default));
            }
        }

        foreach (var rows in ReplicationRows.All(view))
        {
            configured.Remove(rows.Id, out var definition);
            if (rows.Order.Configured != (definition is null ? null : TextOf(definition)))
            {
                changes.AddRange(definition is null ? rows.Remove() : [Revise(rows, Reconfigured(rows, definition, setup))]);
            }
        }

        foreach (var (id, definition) in configured)
        {
            definition.KeyspacesIn(setup);
            changes.Add(ReplicationRows.Save(id, NewOrder(definition) with { Configured = TextOf(definition) }, 0));
        }

        return changes;
    }

    private ReplicationOrder NewOrder(ReplicationDefinition definition) => new()
    {
        Definition = TextOf(definition),
        Instance = Guid.NewGuid(),
        Created = Now,
        IsStopped = definition.StartsStopped,
    };

    private void RequireStopped(ReplicationRows rows, string verb)
    {
        if (rows.IsDue || IsWanted(rows))
        {
            throw HttpError.BadRequest($"The replication {Quoting.Quote(rows.Id)} must be stopped before it is {verb}. Use _replicationStatus with action=stop.");
        }
    }

    /// <summary>Gives the rows as they were. <paramref name="change"/> runs again after a race.</summary>
    private async Task<ReplicationRows?> ChangeAsync(string id, Func<ReplicationRows?, List<Mutation>> change)
    {
        while (true)
        {
            var rows = Find(id);
            if (await TryCommitAsync(change(rows)))
            {
                return rows;
            }
        }
    }
}
