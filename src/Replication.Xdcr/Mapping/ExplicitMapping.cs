namespace Replication.Xdcr;

/// <summary>Rules that name scopes and collections. A collection's own rule beats its scope's, and with neither it is not replicated.</summary>
internal sealed class ExplicitMapping : CollectionMapping
{
    private readonly Dictionary<string, string?> _rules;

    public ExplicitMapping(List<(string Key, string? Target)> rules)
    {
        _rules = rules.ToDictionary();
        var targets = new HashSet<string>();
        foreach (var (source, target) in rules)
        {
            RequireName(source, source);
            if (target is not null)
            {
                RequireName(source, target);
                if (source.Contains('.') != target.Contains('.'))
                {
                    throw Fault(source, "must map a scope to a scope, or a collection to a collection.");
                }

                if (!targets.Add(target))
                {
                    throw Fault(source, $"has the target {Quoting.Quote(target)}, which another rule has too.");
                }
            }

            if (CollectionOf(source) is { } collection && _rules.ContainsKey(collection.Scope) && TargetByScope(collection) == target)
            {
                throw Fault(source, $"is redundant: the rule for {Quoting.Quote(collection.Scope)} says the same.");
            }
        }
    }

    protected override IEnumerable<CollectionPair> PairsOf(CollectionName source) =>
        (_rules.TryGetValue(source.ToString(), out var own) ? own : TargetByScope(source)) is { } text && CollectionOf(text) is { } target ? [new(source, target)] : [];

    private static void RequireName(string rule, string name)
    {
        if (CollectionOf(name.Contains('.') ? name : $"{name}.any") is null)
        {
            throw Fault(rule, $"has {Quoting.Quote(name)}, which is neither a scope nor a scope.collection. Each name is _default, or 1 to {Limits.NameLength} "
                + "letters, digits, '_', '-' or '%' that start with neither '_' nor '%'.");
        }
    }

    private string? TargetByScope(CollectionName source) => _rules.GetValueOrDefault(source.Scope) is { } scope ? $"{scope}.{source.Name}" : null;
}
