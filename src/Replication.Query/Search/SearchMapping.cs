using System.Text;
using System.Text.Json;

namespace Replication.Querying;

/// <summary>The <c>params</c> of a search index, as Couchbase Server spells them: which documents it holds, and their fields. It never changes.</summary>
internal sealed class SearchMapping
{
    private const string ByCollection = "scope.collection.";

    private readonly Dictionary<(CollectionName Collection, string? Type), Node> _roots = [];
    private readonly Dictionary<string, SearchField> _named = [];
    private readonly string _analyzer;
    private readonly byte[][] _typePath;
    private readonly string? _idDelimiter;
    private readonly bool _indexesDynamic;
    private readonly bool _storesDynamic;

    /// <exception cref="ReplicationException">They are not valid, or ask for something that is not here.</exception>
    public SearchMapping(string parameters)
    {
        var json = new SearchJson(JsonElement.Parse(parameters, JsonText.DocumentOptions), "params").Only("doc_config", "mapping", "store");
        json.Child("store").Only("indexType", "segmentVersion", "kvStoreName");
        var config = json.Child("doc_config").Only("mode", "type_field", "docid_prefix_delim", "docid_regexp");
        var mapping = json.Child("mapping").Only(
            "default_mapping", "types", "default_analyzer", "index_dynamic", "store_dynamic", "docvalues_dynamic", "default_type", "default_field", "default_datetime_parser", "type_field", "scoring_model", "analysis");
        mapping.Child("analysis").Only();
        _ = (mapping.Choice("default_type", "_default"), mapping.Choice("default_field", SearchField.All), mapping.Choice("default_datetime_parser", "dateTimeOptional"));
        _ = (mapping.Choice("type_field", "_type", config.Word("type_field") ?? "type"), mapping.Choice("scoring_model", "tf-idf"), mapping.Flag("docvalues_dynamic"));
        var mode = config.Choice("mode", "type_field", "docid_prefix", ByCollection + "type_field", ByCollection + "docid_prefix");
        _idDelimiter = config.Word("docid_regexp") is not null ? throw config.Fault("has a docid_regexp, which is not supported")
            : mode.EndsWith("prefix", StringComparison.Ordinal) ? config.Word("docid_prefix_delim") ?? throw config.Needs("docid_prefix_delim", "a string")
            : null;
        _typePath = Array.ConvertAll((config.Word("type_field") ?? "type").Split('.'), name => Encoding.UTF8.GetBytes(name));
        (_analyzer, _indexesDynamic, _storesDynamic) = (Analyzers.NamedIn(mapping, "default_analyzer") ?? "standard", mapping.Flag("index_dynamic") != false, mapping.Flag("store_dynamic") != false);

        var types = mapping.Child("types");
        var namesCollections = mode.StartsWith(ByCollection, StringComparison.Ordinal) || (!config.Has("mode") && types.Names.Any(name => name.Contains('.', StringComparison.Ordinal)));
        foreach (var name in types.Names)
        {
            var key = !namesCollections ? (CollectionName.Default, name)
                : name.Split('.', 3) is [var scope, var collection, .. var type] ? (CollectionName.Of(scope, collection), type.FirstOrDefault())
                : throw types.Fault($"has {Quoting.Quote(name)}, which is neither scope.collection nor scope.collection.type");
            _roots[key] = ReadNode(types.Child(name), "", _analyzer);
        }

        if (mapping.Has("default_mapping") || !namesCollections || _roots.Count == 0)
        {
            _roots.TryAdd((CollectionName.Default, null), ReadNode(mapping.Child("default_mapping"), "", _analyzer));
        }

        Collections = [.. _roots.Where(root => root.Value.IsEnabled).Select(root => root.Key.Collection).Distinct()];
        if (Collections.Length is 0 or > SearchLimits.Collections)
        {
            throw mapping.Fault($"must enable the mappings of 1 to {SearchLimits.Collections} collections");
        }
    }

    public CollectionName[] Collections { get; }

    /// <summary>A field that the mapping names, and does not only find in documents.</summary>
    public SearchField? Find(string name) => _named.GetValueOrDefault(name);

    /// <summary>The analyzer for the words that are sought in a field.</summary>
    public string AnalyzerOf(string name) => Find(name) is { Kind: SearchKind.Text } named ? named.Analyzer
        : _roots.Values.Where(root => root.IsEnabled).Select(root => Nearest(root, name.Split('.'))).FirstOrDefault(node => node.IsDynamic)?.Analyzer ?? _analyzer;

    /// <summary>Null for a document that the index does not hold.</summary>
    public List<FieldValue>? ValuesOf(CollectionName collection, Frame document)
    {
        var type = _idDelimiter is null
            ? _typePath.Aggregate(document.Body, (value, name) => value.Member(name)) is { IsString: true } named ? named.Text : null
            : document.Meta(MetaField.Id).Text.Split(_idDelimiter, 2) is [var prefix, _] ? prefix : null;
        if ((_roots.GetValueOrDefault((collection, type)) ?? _roots.GetValueOrDefault((collection, null))) is not { IsEnabled: true } root)
        {
            return null;
        }

        List<FieldValue> found = [];
        Walk(document.Body, root, isOwn: true, "", found);
        return found;
    }

    private static Node Nearest(Node node, ReadOnlySpan<string> path) => path is [var first, .. var rest] && node.Properties.TryGetValue(first, out var child) ? Nearest(child, rest) : node;

    private static string Join(string path, string name) => path.Length == 0 ? name : $"{path}.{name}";

    private Node ReadNode(SearchJson json, string path, string analyzer, string parent = "")
    {
        var properties = json.Only("enabled", "dynamic", "default_analyzer", "properties", "fields").Child("properties");
        var own = Analyzers.NamedIn(json, "default_analyzer") ?? analyzer;
        return json.Flag("enabled") == false ? new Node(false, false, own, [], []) : new Node(
            true,
            json.Flag("dynamic") != false,
            own,
            properties.Names.ToDictionary(name => name, name => ReadNode(properties.Child(name), Join(path, name), own, path)),
            Array.ConvertAll(json.Children("fields"), each => ReadField(each, each.Word("name") is { } name ? Join(parent, name) : path, own)));
    }

    private SearchField ReadField(SearchJson json, string name, string analyzer)
    {
        json.Only("name", "type", "analyzer", "index", "store", "include_in_all", "include_term_vectors", "docvalues", "date_format", "dims", "similarity", "vector_index_optimized_for");
        _ = (json.Flag("include_term_vectors"), json.Flag("docvalues"), json.Choice("date_format", "dateTimeOptional"), json.Choice("vector_index_optimized_for", "recall", "latency", "memory-efficient"));
        var kind = json.Choice("type", "text", "number", "datetime", "boolean", "geopoint", "vector", "vector_base64") switch
        {
            "text" => SearchKind.Text,
            "number" => SearchKind.Number,
            "datetime" => SearchKind.Date,
            "boolean" => SearchKind.Boolean,
            "geopoint" => SearchKind.Point,
            _ => SearchKind.Vector,
        };
        var read = new SearchField(SearchTerms.Fits(name) && name is not ("" or SearchField.All) ? name : throw json.Fault($"cannot have the name {Quoting.Quote(name)}"), kind, Analyzers.NamedIn(json, "analyzer") ?? analyzer)
        {
            IsIndexed = json.Flag("index") != false,
            IsStored = json.Flag("store") == true,
            IsInAll = json.Flag("include_in_all") == true && kind != SearchKind.Vector,
            Dimensions = kind != SearchKind.Vector ? 0 : json.Whole("dims", 1, SearchLimits.Dimensions) ?? throw json.Needs("dims", "a number"),
            Metric = json.Choice("similarity", "l2_norm", "dot_product", "cosine") switch { "cosine" => VectorMetric.Cosine, "dot_product" => VectorMetric.Dot, _ => VectorMetric.EuclideanSquared },
        };
        return _named.TryAdd(name, read) || (_named[name].Dimensions, _named[name].Metric) == (read.Dimensions, read.Metric)
            ? read
            : throw json.Fault($"gives {Quoting.Quote(name)} other dims or another similarity than it has elsewhere");
    }

    /// <summary>The node is the value's own, or else the nearest one above it.</summary>
    private void Walk(Value value, Node node, bool isOwn, string path, List<FieldValue> found)
    {
        var (fields, before) = (isOwn ? node.Fields : [], found.Count);
        found.AddRange(fields.Select(each => each.Read(value)).OfType<FieldValue>());
        if (value.Kind == ValueKind.Array && found.Count == before)
        {
            foreach (var item in value.Items)
            {
                Walk(item, node, isOwn, path, found);
            }
        }
        else if (value.Kind == ValueKind.Object)
        {
            foreach (var (name, member) in value.Members())
            {
                var (child, inner) = (isOwn ? node.Properties.GetValueOrDefault(name.Text) : null, Join(path, name.Text));
                if (child?.IsEnabled ?? (node.IsDynamic && SearchTerms.Fits(inner)))
                {
                    Walk(member, child ?? node, child is not null, inner, found);
                }
            }
        }
        else if (fields.Length == 0 && node.IsDynamic && value.IsValued && SearchTerms.Fits(path))
        {
            var kind = value.IsNumber ? SearchKind.Number : value.IsBoolean ? SearchKind.Boolean : Moment.Parse(value.Bytes) is null ? SearchKind.Text : SearchKind.Date;
            found.Add(new SearchField(path, kind, node.Analyzer) { IsIndexed = _indexesDynamic, IsStored = _storesDynamic, IsInAll = path != SearchField.All }.Read(value)!);
        }
    }

    private sealed record Node(bool IsEnabled, bool IsDynamic, string Analyzer, Dictionary<string, Node> Properties, SearchField[] Fields);
}
