namespace Replication.Xdcr;

/// <summary>Rules that deal the default collection's documents out. A document goes to the target of every rule that it matches.</summary>
internal sealed class MigrationMapping : CollectionMapping
{
    private static readonly string Everything = CollectionName.Default.ToString();

    private readonly List<CollectionPair> _pairs;

    public MigrationMapping(List<(string Key, string? Target)> rules)
    {
        if (rules.Count > 1 && rules.Exists(rule => rule.Key == Everything))
        {
            throw Fault(Everything, "moves every document, so it must be the only rule.");
        }

        _pairs = [.. rules.GroupBy(TargetOf, rule => rule.Key, (target, keys) => PairOf(target, [.. keys.Where(key => key != Everything).Order(StringComparer.Ordinal)]))];
    }

    protected override IEnumerable<CollectionPair> PairsOf(CollectionName source) => source == CollectionName.Default ? _pairs : [];

    private static CollectionName TargetOf((string Key, string? Target) rule) =>
        CollectionOf(rule.Target ?? "") ?? throw Fault(rule.Key, "must have a scope.collection as its target. Migration takes neither null nor a whole scope.");

    private static CollectionPair PairOf(CollectionName target, List<string> expressions) =>
        new(CollectionName.Default, target) { Condition = string.Join(" OR ", expressions), Rules = expressions.ConvertAll(Parse) };

    private static FilterExpression Parse(string rule)
    {
        try
        {
            return FilterExpression.Parse(rule);
        }
        catch (ReplicationException error)
        {
            throw Fault(rule, $"must have a filter expression, or {Everything}, as its key. {error.Message}");
        }
    }
}
