using System.Collections;
using System.Text.Json;

namespace Replication.Client;

/// <summary>The options of a query or of an analytics query.</summary>
/// <typeparam name="TSelf">The options' own type.</typeparam>
public abstract class StatementOptions<TSelf> : OperationOptions<TSelf>
    where TSelf : StatementOptions<TSelf>
{
    private List<object?> _positional = [];
    private Dictionary<string, object?> _named = [];

    private protected StatementOptions()
    {
    }

    internal string? ContextId { get; private set; }

    internal bool IsReadOnly { get; private set; }

    internal ITypeSerializer? SerializerValue { get; private protected set; }

    /// <summary>The value of <c>$name</c>. The name may be given with or without its dollar.</summary>
    public TSelf Parameter(string name, object? value) => With(_named[name is ['$', .. var bare] ? bare : name] = value);

    /// <summary>The value of the next of <c>$1</c>, <c>$2</c> and so on, or of the next <c>?</c>.</summary>
    public TSelf Parameter(object? value) => With(AddPositional(value));

    /// <summary>Comes back in the result's metadata.</summary>
    public TSelf ClientContextId(string clientContextId) => With(ContextId = clientContextId);

    /// <summary>Refuses a statement that writes.</summary>
    public TSelf Readonly(bool readOnly) => With(IsReadOnly = readOnly);

    /// <summary>Gives its number.</summary>
    internal int AddPositional(object? value)
    {
        _positional.Add(value);
        return _positional.Count;
    }

    internal TSelf Copy()
    {
        var copy = (StatementOptions<TSelf>)MemberwiseClone();
        (copy._positional, copy._named) = ([.. _positional], new(_named));
        return (TSelf)copy;
    }

    internal virtual void Write(Utf8JsonWriter writer, ITypeSerializer serializer)
    {
        writer.WriteStartArray("args");
        _positional.ForEach(value => writer.WriteValue(serializer, value));
        writer.WriteEndArray();
        writer.WriteStartObject("parameters");
        foreach (var (name, value) in _named)
        {
            writer.WritePropertyName(name);
            writer.WriteValue(serializer, value);
        }

        writer.WriteEndObject();
    }
}

/// <summary>For <see cref="ICluster.QueryAsync"/>.</summary>
public sealed class QueryOptions : StatementOptions<QueryOptions>
{
    private MutationToken[] _tokens = [];
    private bool _isPrepared;
    private bool _wantsMetrics = true;
    private bool _keepsExpiry;

    /// <summary>In place of the cluster's, for parameters and rows.</summary>
    public ITypeSerializer? Serializer { get => SerializerValue; set => SerializerValue = value; }

    /// <summary>The same as <c>new QueryOptions()</c>.</summary>
    public static QueryOptions Create() => new();

    /// <summary>The values of several of <c>$1</c>, <c>$2</c> and so on. To pass an array as one value, cast it to <see cref="object"/>.</summary>
    public QueryOptions Parameter(params object?[]? parameters) => (parameters ?? [null]).Aggregate(this, (options, value) => ((StatementOptions<QueryOptions>)options).Parameter(value));

    /// <summary>The value of <c>$name</c>. The name may be given with or without its dollar.</summary>
    public new QueryOptions Parameter(string name, object? value) => base.Parameter(name, value);

    /// <summary>The values of several named parameters.</summary>
    public QueryOptions Parameter(params KeyValuePair<string, object>[] parameters) => parameters.Aggregate(this, (options, pair) => options.Parameter(pair.Key, pair.Value));

    /// <inheritdoc cref="StatementOptions{TSelf}.Readonly"/>
    public QueryOptions ReadOnly(bool readOnly) => Readonly(readOnly);

    /// <summary>Either is met: a query sees every write that has returned.</summary>
    public QueryOptions ScanConsistency(QueryScanConsistency scanConsistency) => With(scanConsistency);

    /// <summary>Any limit is met: no query waits for a value index to catch up.</summary>
    public QueryOptions ScanWait(TimeSpan scanWait) => With(scanWait);

    /// <summary>Any limit is met: a query runs on one thread at a time.</summary>
    public QueryOptions MaxServerParallelism(int parallelism) => With(parallelism);

    /// <summary>Fails the query if a bucket that it reads has not come as far as these writes, as after a restore.</summary>
    public QueryOptions ConsistentWith(MutationState mutationState) => With(_tokens = [.. mutationState]);

    /// <summary>With false, the server keeps the compiled query for the next time.</summary>
    public QueryOptions AdHoc(bool adHoc) => With(_isPrepared = !adHoc);

    /// <summary>Whether the metadata has its metrics, as by default.</summary>
    public QueryOptions Metrics(bool includeMetrics) => With(_wantsMetrics = includeMetrics);

    /// <summary>Documents that <c>UPDATE</c> or <c>UPSERT</c> overwrite keep their expiry.</summary>
    public QueryOptions PreserveExpiry(bool preserveExpiry) => With(_keepsExpiry = preserveExpiry);

    internal override void Write(Utf8JsonWriter writer, ITypeSerializer serializer)
    {
        base.Write(writer, serializer);
        writer.WriteBoolean("prepared", _isPrepared);
        writer.WriteBoolean("metrics", _wantsMetrics);
        writer.WriteBoolean("preserve_expiry", _keepsExpiry);
        writer.WriteStartObject("consistent_with");
        foreach (var bucket in _tokens.GroupBy(token => token.BucketRef))
        {
            writer.WriteNumber(bucket.Key, bucket.Max(token => token.SequenceNumber));
        }

        writer.WriteEndObject();
    }
}

/// <summary>For <see cref="ICluster.AnalyticsQueryAsync"/>.</summary>
public sealed class AnalyticsOptions : StatementOptions<AnalyticsOptions>
{
    /// <inheritdoc cref="QueryOptions.ScanConsistency"/>
    public AnalyticsOptions ScanConsistency(AnalyticsScanConsistency scanConsistency) => With(scanConsistency);
}

/// <summary>How fresh a query's data must be.</summary>
public enum QueryScanConsistency
{
    /// <summary>Any state will do.</summary>
    NotBounded,

    /// <summary>It must have every write that returned before the query.</summary>
    RequestPlus,
}

/// <summary>How fresh an analytics query's data must be.</summary>
public enum AnalyticsScanConsistency
{
    /// <inheritdoc cref="QueryScanConsistency.NotBounded"/>
    NotBounded,

    /// <inheritdoc cref="QueryScanConsistency.RequestPlus"/>
    RequestPlus,
}

/// <summary>Writes that a query must see.</summary>
public sealed class MutationState : IEnumerable<MutationToken>
{
    private readonly List<MutationToken> _tokens = [];

    /// <summary>Begins with these writes.</summary>
    public static MutationState From(params IMutationResult[] mutationResults) => new MutationState().Add(mutationResults);

    /// <summary>Begins with the writes of another.</summary>
    public static MutationState From(MutationState mutationState) => new MutationState().Add(mutationState);

    /// <summary>Adds the writes of another.</summary>
    public MutationState Add(MutationState mutationState)
    {
        _tokens.AddRange(mutationState._tokens);
        return this;
    }

    /// <summary>Adds these writes.</summary>
    public MutationState Add(params IMutationResult[] mutationResults)
    {
        _tokens.AddRange(mutationResults.Select(result => result.MutationToken));
        return this;
    }

    /// <inheritdoc/>
    public IEnumerator<MutationToken> GetEnumerator() => _tokens.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
