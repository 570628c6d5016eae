using System.Text.Json.Nodes;

namespace Replication.Tests.MapReduce;

/// <summary>Random documents and queries for one index, and what brute force says of them. It shares no code with the index, its order of keys included.</summary>
internal sealed class MapModel(int seed)
{
    public const string Name = "rows";

    private const long Modulus = 1_000_003;

    private static readonly string Long = new('m', 400);

    /// <summary>In their order.</summary>
    private static readonly string[] Texts = ["", " ", "~", "1", "a", "A", "á", "aa", "Ab", "b", "B", "ba", Long, Long + "a", Long + "B", "z"];

    public Random Random { get; } = new(seed);

    /// <summary>Its reduction is a hash that depends on the order of the rows, with their count.</summary>
    public static MapIndexConfiguration Index(Action? onMap = null, Action? onReduce = null) => new("1", (document, emit) =>
    {
        onMap?.Invoke();
        for (var i = 0; document["rows"][i].Exists; i++)
        {
            emit(document["rows"][i][0], document["rows"][i][1]);
        }

        _ = document.GetBoolean("bad") ? throw new InvalidOperationException("bad") : 0;
    },
    (keys, values, rereduce) =>
    {
        onReduce?.Invoke();
        Assert.Equal(rereduce ? 0 : values.Count, keys.Count);
        return Join(values.Select(value => rereduce ? [value[0].Long, value[1].Long, value[2].Long] : Unit(value["n"].Long)));
    });

    public string NextId(int ids) => $"d{Random.Next(ids)}";

    public string NextBody(int ids, int mostRows = 5) => new JsonObject
    {
        ["bad"] = Random.Next(25) == 0,
        ["rows"] = new JsonArray([.. Enumerable.Range(0, Random.Next(mostRows)).Select(_ => new JsonArray(NextKey(), NextValue(ids)))]),
    }.ToJsonString();

    /// <summary>Holds the failures and some random queries against the documents as they are now.</summary>
    public void Verify(Collection collection, int queries, bool withFailures = true)
    {
        var documents = collection.GetDocuments().ToDictionary(document => document.Id, document => JsonNode.Parse(document.ToJson())!);
        List<Row> rows =
        [
            .. documents.Where(each => !(bool)each.Value["bad"]!).SelectMany(each => each.Value["rows"]!.AsArray(), (each, row) => new Row(row![0], row[1]!, each.Key))
                .OrderBy(row => row.Key, Comparer<JsonNode?>.Create(Compare)).ThenBy(row => row.Id, StringComparer.Ordinal),
        ];
        for (var i = 0; i < queries; i++)
        {
            var (options, selected) = i < 2 ? (new MapQueryOptions(), rows) : NextSelection(rows);
            options = i < 2 ? options with { Reduce = i == 0 } : NextShape(options);
            var expected = (options.Reduce == false ? selected.Select(row => Line(row, documents, options.IncludeDocuments)) : Reduced(selected, options)).Skip((int)options.Skip).Take((int)(options.Limit ?? int.MaxValue));
            var actual = collection.CreateMapQuery(Name, options).Execute().Select(row => $"{Text(row.Key)} {Text(row.Value)} {row.SourceDocumentId} {row.DocumentId} {row.Document?.Id}");
            Assert.Equal([$"{seed} {options}", .. expected], [$"{seed} {options}", .. actual]);
        }

        if (withFailures)
        {
            Assert.Equal(documents.Where(each => (bool)each.Value["bad"]!).Select(each => each.Key).Order(StringComparer.Ordinal), collection.GetIndexFailures(Name).Select(failure => failure.DocumentId));
        }
    }

    private static string Text(Fragment value) => Text(JsonNode.Parse(value.ToJson()));

    private static string Text(JsonNode? value) => value?.ToJsonString() ?? "null";

    private static long[] Unit(long value) => [value % Modulus, 31, 1];

    private static long[] Join(IEnumerable<long[]> parts) => parts.Aggregate((left, right) => [((left[0] * right[1]) + right[0]) % Modulus, left[1] * right[1] % Modulus, left[2] + right[2]]);

    private static string Line(Row row, Dictionary<string, JsonNode> documents, bool withDocument) =>
        ((string?)row.Value["_id"] ?? row.Id) is var linked && withDocument && documents.ContainsKey(linked)
            ? $"{Text(row.Key)} {Text(row.Value)} {row.Id} {linked} {linked}"
            : $"{Text(row.Key)} {Text(row.Value)} {row.Id} {linked} ";

    private static IEnumerable<string> Reduced(List<Row> rows, MapQueryOptions options) =>
        from row in rows
        let level = options.GroupLevel ?? (options.Group ? int.MaxValue : 0)
        group row by level == 0 ? "null" : row.Key is JsonArray items ? $"[{string.Join(',', items.Take(level).Select(Text))}]" : Text(row.Key) into same
        select $"{same.Key} [{string.Join(',', Join((options.Descending ? same.Reverse() : same).Select(row => Unit((long)row.Value["n"]!))))}]   ";

    private static int Rank(JsonNode? key) => key is null ? 0 : "FTNSAO".IndexOf(key.GetValueKind().ToString()[0], StringComparison.Ordinal) + 1;

    private static int Compare(JsonNode? left, JsonNode? right) => Rank(left) != Rank(right) ? Rank(left) - Rank(right) : Rank(left) switch
    {
        3 => ((double)left!).CompareTo((double)right!),
        4 => Array.IndexOf(Texts, (string)left!) - Array.IndexOf(Texts, (string)right!),
        5 => left!.AsArray().Zip(right!.AsArray(), Compare).FirstOrDefault(order => order != 0, left.AsArray().Count - right.AsArray().Count),
        6 => Compare(left!["k"], right!["k"]),
        _ => 0,
    };

    private static bool HasPrefix(JsonNode? key, JsonNode? prefix) => Rank(key) == Rank(prefix) && Rank(key) switch
    {
        4 => Letters(key).StartsWith(Letters(prefix), StringComparison.Ordinal),
        5 => key!.AsArray().Count >= prefix!.AsArray().Count && key.AsArray().Zip(prefix.AsArray(), Compare).All(order => order == 0),
        _ => Compare(key, prefix) == 0,
    };

    private static string Letters(JsonNode? text) => ((string)text!).Replace('á', 'a').ToUpperInvariant();

    private JsonNode? NextKey(int depth = 0) => Random.Next(depth < 2 ? 12 : 6) switch
    {
        0 => Random.Next(3) is var kind && kind == 0 ? null : JsonValue.Create(kind == 1),
        1 or 2 => JsonValue.Create(Random.Next(-3, 4) / 2.0),
        < 6 => JsonValue.Create(Texts[Random.Next(Texts.Length)]),
        6 => new JsonObject { ["k"] = NextKey(depth + 1) },
        _ => new JsonArray([.. Enumerable.Range(0, Random.Next(4)).Select(_ => NextKey(depth + 1))]),
    };

    private JsonObject NextValue(int ids) => Random.Next(40) switch
    {
        0 => new JsonObject { ["n"] = Random.Next(1000), ["padding"] = new string('x', Random.Next(9000)) },
        < 10 => new JsonObject { ["n"] = Random.Next(1000), ["_id"] = NextId(ids) },
        _ => new JsonObject { ["n"] = Random.Next(1000) },
    };

    private bool Toss(int odds = 2) => Random.Next(odds) == 0;

    private MapQueryOptions NextShape(MapQueryOptions options)
    {
        options = options with { Skip = Toss(3) ? Random.Next(Toss() ? 4 : 200) : 0, Limit = Toss(3) ? Random.Next(100) : null };
        return Toss() ? options with { Reduce = false, IncludeDocuments = Toss() }
            : options.Keys is not null || Toss(3) ? options with { Group = true }
            : options with { GroupLevel = Toss(3) ? null : Random.Next(4) };
    }

    /// <summary>Gives options, and the rows that they select, in the order of reading.</summary>
    private (MapQueryOptions Options, List<Row> Rows) NextSelection(List<Row> all)
    {
        var (options, sign) = Toss() ? (new MapQueryOptions(), 1) : (new MapQueryOptions { Descending = true }, -1);
        var rows = sign > 0 ? all : Enumerable.Reverse(all);
        var picks = Enumerable.Range(0, 4).Select(_ => all.Count > 0 && !Toss(4) ? all[Random.Next(all.Count)] : new Row(NextKey(), new JsonObject(), "d5")).DistinctBy(row => Text(row.Key)).ToList();
        if (Toss(5))
        {
            return Toss()
                ? (options with { Key = picks[0].Key }, [.. rows.Where(row => Compare(row.Key, picks[0].Key) == 0)])
                : (options with { Keys = [.. picks.Select(pick => pick.Key)] }, [.. (sign > 0 ? picks : Enumerable.Reverse(picks)).SelectMany(pick => rows.Where(row => Compare(row.Key, pick.Key) == 0))]);
        }

        var (start, end) = sign * Compare(picks[0].Key, picks[^1].Key) <= 0 ? (picks[0], picks[^1]) : (picks[^1], picks[0]);
        if (!Toss(3))
        {
            var (id, inclusive) = (Toss() ? start.Id : null, Toss());
            options = options with { StartKey = start.Key, StartDocumentId = id, InclusiveStart = inclusive };
            rows = rows.Where(row => sign * Order(row, start.Key, id) is var order && (order > 0 || (order == 0 && inclusive)));
        }

        if (!Toss(3))
        {
            var (id, inclusive) = (Toss() ? end.Id : null, Toss());
            options = options with { EndKey = end.Key, EndDocumentId = id, InclusiveEnd = inclusive };
            rows = rows.Where(row => sign * Order(row, end.Key, id) is var order && (order < 0 || (order == 0 && inclusive)));
        }

        var prefix = start.Key is JsonArray items ? new JsonArray([.. items.Take(Random.Next(3)).Select(item => item?.DeepClone())]) : start.Key;
        return Toss(4) ? (options with { Prefix = prefix }, [.. rows.Where(row => HasPrefix(row.Key, prefix))]) : (options, [.. rows]);

        static int Order(Row row, JsonNode? key, string? id) => Compare(row.Key, key) is var order && (order != 0 || id is null) ? order : string.CompareOrdinal(row.Id, id);
    }

    private sealed record Row(JsonNode? Key, JsonNode Value, string Id);
}
