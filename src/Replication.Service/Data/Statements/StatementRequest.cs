using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json;
using Replication.Gateway;
using Replication.Querying;

namespace Replication.Service;

/// <summary>The body of a request to run a statement.</summary>
/// <param name="Text">The statement.</param>
/// <param name="Bucket">Set, with <paramref name="Scope"/>, if a keyspace of one part is a collection there rather than a bucket.</param>
/// <param name="Scope">That scope.</param>
/// <param name="Parameters">The numbered ones under their numbers.</param>
internal sealed record StatementRequest(string Text, string? Bucket, string? Scope, Parameters Parameters)
{
    private static readonly string[] Members = ["statement", "bucket", "scope", "args", "parameters", "client_context_id", "readonly", "prepared", "metrics", "preserve_expiry", "consistent_with"];

    public string ContextId { get; private init; } = "";

    public bool IsReadOnly { get; private init; }

    public bool IsPrepared { get; private init; }

    public bool WantsMetrics { get; private init; }

    public bool KeepsExpiry { get; private init; }

    /// <summary>The sequence that each bucket must have reached.</summary>
    public Dictionary<string, long> Floors { get; private init; } = [];

    public static StatementRequest Read(JsonElement json)
    {
        if (json.EnumerateObject().Select(member => member.Name).Except(Members).FirstOrDefault() is { } strange)
        {
            throw DataException.Invalid($"A statement's request has no {Quoting.Quote(strange)}. It has {string.Join(", ", Members)}.");
        }

        var parameters = Find("parameters")?.EnumerateObject().GroupBy(member => member.Name).ToDictionary(same => same.Key, same => ValueOf(same.Last().Value)) ?? [];
        foreach (var (index, value) in Find("args")?.EnumerateArray().Index() ?? [])
        {
            parameters[(index + 1).ToString(CultureInfo.InvariantCulture)] = ValueOf(value);
        }

        var (bucket, scope) = (Find("bucket")?.GetString(), Find("scope")?.GetString());
        return new(json.GetProperty("statement").GetString() ?? "", bucket, (bucket is null) == (scope is null) ? scope : throw DataException.Invalid("Give both bucket and scope, or neither."), new(parameters))
        {
            ContextId = Find("client_context_id")?.GetString() ?? "",
            IsReadOnly = Find("readonly")?.GetBoolean() == true,
            IsPrepared = Find("prepared")?.GetBoolean() == true,
            WantsMetrics = Find("metrics")?.GetBoolean() != false,
            KeepsExpiry = Find("preserve_expiry")?.GetBoolean() == true,
            Floors = Find("consistent_with")?.EnumerateObject().GroupBy(member => member.Name).ToDictionary(same => same.Key, same => same.Max(member => member.Value.GetInt64())) ?? [],
        };

        JsonElement? Find(string name) => json.TryGetProperty(name, out var value) && value.ValueKind != JsonValueKind.Null ? value : null;
    }

    /// <summary>The three names that a keyspace stands for.</summary>
    public KeyspaceName NameOf(string keyspace) => keyspace.Split('.') switch
    {
        [var bucket, var scope, var collection] => new(bucket, scope, collection),
        [var collection] when Bucket is not null => new(Bucket, Scope!, collection),
        [var bucket] => new(bucket, CollectionName.DefaultPart, CollectionName.DefaultPart),
        _ => throw new DataException(DataError.ParsingFailure, $"The keyspace {Quoting.Quote(keyspace)} must have one part or three: bucket.scope.collection."),
    };

    /// <summary>It must have been opened.</summary>
    public CollectionName CollectionOf(string keyspace) => NameOf(keyspace) is var (_, scope, collection) ? CollectionName.Of(scope, collection) : default;

    /// <summary>Opens what a statement reads. One query sees one state, so it reads one bucket.</summary>
    public async Task<GatewayDatabase?> OpenAsync(GatewayRequest request, IEnumerable<string> keyspaces, Permission permission)
    {
        GatewayDatabase? bucket = null;
        foreach (var keyspace in keyspaces)
        {
            var next = (await DataTarget.OpenAsync(request, NameOf(keyspace), permission)).Bucket;
            bucket = bucket is null || bucket.Name == next.Name ? next : throw new DataException(DataError.FeatureNotAvailable, "One query cannot read two buckets. Keep what it joins in collections of one.");
        }

        if (bucket is not null && Floors.TryGetValue(bucket.Name, out var floor))
        {
            using var view = bucket.Database.Read();
            _ = view.State.LastSequence >= floor ? 0 : throw new DataException(
                DataError.IndexFailure, $"The bucket {Quoting.Quote(bucket.Name)} lacks a write that the query must see. It has been restored or created again since.");
        }

        return bucket;
    }

    private static Value ValueOf(JsonElement value) => Value.OfJson(JsonText.Compact(JsonMarshal.GetRawUtf8Value(value)));
}
