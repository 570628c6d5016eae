using Replication.Rows;

namespace Replication.Writing;

/// <summary>What one commit does to users, roles, their grants, and settings.</summary>
internal sealed class AccessWrites(PendingCommit commit)
{
    private readonly Dictionary<string, Principal> _principals = [];
    private readonly Dictionary<(string Principal, Grant Grant), Holding> _holdings = [];
    private readonly Dictionary<string, Setting?> _settings = [];

    public long VersionOf(string key) => (_settings.TryGetValue(key, out var setting) ? setting : _settings[key] = commit.View.FindSetting(key))?.Version ?? 0;

    /// <summary>Fetches from a remote store, at once, the rows that the grants of these revisions will change.</summary>
    public void Prefetch(IReadOnlyList<Mutation> mutations)
    {
        if (commit.View.IsRemote)
        {
            var grants = mutations.OfType<ReplaceTree>().SelectMany(replace => replace.Tree.Body.Routing?.Grants ?? []).Distinct();
            commit.View.Rows.Prefetch([.. grants.SelectMany(each => new[] { Keys.Of(RowKind.Principal, 0, each.Principal), Keys.Holding(each.Principal, each.Grant) })]);
        }
    }

    /// <summary>False if the principal was saved since it was read.</summary>
    public bool Save(SavePrincipal save)
    {
        var before = PrincipalOf(save.Name);
        if (before.Sequence != save.ExpectedSequence)
        {
            return false;
        }

        var sequence = commit.Documents.TakeSequence();
        Grant[] old = before.Exists ? [Grant.Existence, .. before.Grants] : [];
        Grant[] now = save.Profile.IsEmpty ? [] : [Grant.Existence, .. save.Grants];
        foreach (var (grant, change) in Differences(old, now))
        {
            Count(save.Name, grant, change, sequence);
        }

        _principals[save.Name] = new Principal(save.Name, sequence, sequence, save.Profile.IsEmpty ? [] : save.Grants, save.Profile);
        commit.Touch(Topic.Principals, Topic.OfPrincipal(save.Name));
        return true;
    }

    /// <summary>False if the setting does not have the expected version.</summary>
    public bool Save(SaveSetting save)
    {
        if (save.ExpectedVersion is { } expected && expected != VersionOf(save.Key))
        {
            return false;
        }

        var (key, setting) = (Keys.Of(RowKind.Setting, 0, save.Key), _settings[save.Key] = save.Value.IsEmpty ? null : new Setting(commit.Number, save.Value));
        commit.PutOrDelete(key, setting is null ? null : AccessCodec.Encode(setting));
        if (save.Concerns is { } principal)
        {
            Stamp(principal, commit.Documents.TakeSequence());
        }

        return true;
    }

    /// <summary>Moves a document's grants from those of one current revision to those of the next.</summary>
    public void Regrant(int collection, string id, DocumentGrant[] old, DocumentGrant[] now, long sequence)
    {
        foreach (var ((principal, grant), change) in Differences(old, now))
        {
            Count(principal, grant, change, sequence);
            Stamp(principal, sequence);
            commit.PutOrDelete(Keys.GrantSource(principal, grant, collection, id), change > 0 ? RowCodec.Encode(sequence) : null);
        }
    }

    public void Flush()
    {
        foreach (var (name, principal) in _principals)
        {
            commit.Put(Keys.Of(RowKind.Principal, 0, name), AccessCodec.Encode(principal));
        }

        foreach (var ((principal, grant), holding) in _holdings)
        {
            commit.Put(Keys.Holding(principal, grant), AccessCodec.Encode(holding));
        }
    }

    private static IEnumerable<(T Item, int Change)> Differences<T>(T[] old, T[] now) =>
        now.Except(old).Select(item => (item, 1)).Concat(old.Except(now).Select(item => (item, -1)));

    private Principal PrincipalOf(string name) => _principals.GetValueOrDefault(name) ?? commit.View.GetPrincipal(name);

    private void Stamp(string name, long sequence)
    {
        _principals[name] = PrincipalOf(name) with { Stamp = sequence };
        commit.Touch(Topic.Principals, Topic.OfPrincipal(name));
    }

    private void Count(string principal, Grant grant, int change, long sequence)
    {
        var before = _holdings.TryGetValue((principal, grant), out var pending) ? pending
            : commit.View.Rows.TryGet(Keys.Holding(principal, grant), out var value) ? AccessCodec.DecodeHolding(value)
            : new Holding(grant, 0, default);
        var sources = before.Sources + change;
        _holdings[(principal, grant)] = new Holding(grant, sources, sources > 0 == before.Spans.IsOpen ? before.Spans : before.Spans.Toggled(sequence));
    }
}
