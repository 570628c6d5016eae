using System.Text.Json;

namespace Replication.Xdcr;

/// <summary>Says which collections of a link's target take the documents of each collection of its source. Immutable.</summary>
internal abstract class CollectionMapping
{
    public const int MostRules = 1000;

    /// <summary>With neither mode, collections of the same scope and name pair up.</summary>
    /// <param name="isExplicit">Whether the rules name scopes and collections.</param>
    /// <param name="isMigration">Whether the rules are filter expressions over the default collection.</param>
    /// <param name="rulesJson">One JSON object, or empty.</param>
    /// <exception cref="ReplicationException">The rules are not valid for the mode. The message names the rule.</exception>
    public static CollectionMapping Compile(bool isExplicit, bool isMigration, string rulesJson) => (isExplicit, isMigration, ReadRules(rulesJson)) switch
    {
        (true, true, _) => throw Fault("Explicit mapping and migration cannot both be on."),
        (false, false, []) => new ImplicitMapping(),
        (false, false, _) => throw Fault("Mapping rules need collectionsExplicitMapping or collectionsMigrationMode."),
        (_, _, []) => throw Fault("Explicit mapping and migration need at least one rule in colMappingRules, or nothing would be replicated."),
        (true, _, var rules) => new ExplicitMapping(rules),
        (_, _, var rules) => new MigrationMapping(rules),
    };

    /// <summary>The pairs whose two ends exist, in the order of the sources.</summary>
    public IReadOnlyList<CollectionPair> Pair(IEnumerable<CollectionName> sources, IEnumerable<CollectionName> targets) => Select(sources, targets, exists: true);

    /// <summary>The pairs that wait for their target to be created.</summary>
    public IReadOnlyList<CollectionPair> Unpaired(IEnumerable<CollectionName> sources, IEnumerable<CollectionName> targets) => Select(sources, targets, exists: false);

    protected static ReplicationException Fault(string message) => new(DatabaseError.InvalidParameter, message);

    protected static ReplicationException Fault(string rule, string cause) => Fault($"The rule for {Quoting.Quote(rule)} {cause}");

    /// <summary>Null unless the text is a valid <c>scope.collection</c>.</summary>
    protected static CollectionName? CollectionOf(string text) => text.Contains('.') && CollectionName.TryParse(text, out var name) ? name : null;

    /// <summary>Where the rules send a collection, whether or not those targets exist.</summary>
    protected abstract IEnumerable<CollectionPair> PairsOf(CollectionName source);

    private static List<(string Key, string? Target)> ReadRules(string json)
    {
        try
        {
            var root = JsonElement.Parse(string.IsNullOrWhiteSpace(json) ? "{}" : json);
            var (rules, keys) = (new List<(string, string?)>(), new HashSet<string>());
            foreach (var rule in root.ValueKind == JsonValueKind.Object ? root.EnumerateObject() : throw Fault("The mapping rules must be one JSON object."))
            {
                rules.Add(!keys.Add(rule.Name) ? throw Fault(rule.Name, "is given twice.")
                    : rule.Value.ValueKind is JsonValueKind.String or JsonValueKind.Null ? (rule.Name, rule.Value.GetString())
                    : throw Fault(rule.Name, "must have a string or null as its value."));
            }

            return rules.Count <= MostRules ? rules : throw Fault($"There are more than {MostRules} mapping rules.");
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            throw Fault($"The mapping rules are not valid JSON: {Quoting.Plain(error.Message)}");
        }
    }

    private List<CollectionPair> Select(IEnumerable<CollectionName> sources, IEnumerable<CollectionName> targets, bool exists)
    {
        var existing = targets.ToHashSet();
        return [.. sources.SelectMany(PairsOf).Where(pair => existing.Contains(pair.Target) == exists)];
    }

    private sealed class ImplicitMapping : CollectionMapping
    {
        protected override IEnumerable<CollectionPair> PairsOf(CollectionName source) => [new(source, source)];
    }
}
