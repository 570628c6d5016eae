using System.CommandLine;
using System.Globalization;
using System.Text.Json;
using Replication.Querying;

namespace Replication.Cli;

/// <summary>The options of <c>index</c> for the kind <c>vector</c>.</summary>
internal sealed class VectorArguments
{
    private readonly Option<string> _dimensions = Arguments.Text("--dimensions", "N", "For vector: the length of every vector.");
    private readonly Option<string> _centroids = Arguments.Text("--centroids", "N|MxB", "For vector: the buckets, best about the square root of the count; or a multi-index of M pieces of B bits, as in 2x8.");
    private readonly Option<string> _metric = Arguments.Text("--metric", "M", "For vector: euclidean-squared (the default), euclidean, cosine or dot.");
    private readonly Option<string> _encoding = Arguments.Text("--encoding", "E", "For vector: sq8 (the default), sq6, sq4, none, or pqMxB for M subquantizers of B bits, as in pq32x8.");
    private readonly Option<string> _least = Arguments.Text("--min-training-size", "N", "For vector: the vectors that it waits for before it is trained.");
    private readonly Option<string> _most = Arguments.Text("--max-training-size", "N", "For vector: the most vectors that a training reads.");
    private readonly Option<string> _probes = Arguments.Text("--probes", "N", "For vector: the buckets that a search reads first. By default the training finds a number.");
    private readonly Option<bool> _lazy = Arguments.Flag("--lazy", "For vector: an app supplies the vectors, from the values of EXPR.");

    private Option[] All => [_dimensions, _centroids, _metric, _encoding, _least, _most, _probes, _lazy];

    /// <summary>Adds the members that only a vector index has to its line in a listing.</summary>
    public static void Describe(Utf8JsonWriter writer, VectorIndexConfiguration? index)
    {
        if (index is null)
        {
            return;
        }

        writer.WriteNumber("dimensions", index.Dimensions);
        writer.WriteNumber("centroids", index.Clustering.Centroids);
        writer.WriteString("metric", VectorMetrics.NameOf((VectorMetric)index.DistanceMetric).ToLowerInvariant().Replace('_', '-'));
        writer.WriteString("encoding", index.Encoding.ToString());
        (string Key, int Number)[] numbers =
            [("pieces", index.Clustering.Subquantizers > 1 ? index.Clustering.Subquantizers : 0), ("minTrainingSize", index.MinTrainingSize), ("maxTrainingSize", index.MaxTrainingSize), ("probes", index.NumProbes)];
        foreach (var (key, number) in numbers.Where(each => each.Number > 0))
        {
            writer.WriteNumber(key, number);
        }

        if (index.IsLazy)
        {
            writer.WriteBoolean("lazy", true);
        }
    }

    /// <summary>Says what the index holds, and what it has left out.</summary>
    public static async Task ReportAsync(Collection collection, string name, VectorIndexConfiguration index, CancellationToken stopping)
    {
        if (((VectorIndexer)Indexer.Of(index.Define())).Predictions.Count > 0)
        {
            Messages.Say("It calls a model, so it is filled by its first query in an app that has registered that.");
            return;
        }

        var (status, failures) = (await collection.GetIndex(name)!.GetVectorStatusAsync(stopping), await collection.GetIndexFailuresAsync(name, stopping));
        Messages.Say($"It has {Messages.Count(status.Count, "vector")}, and " + (status.IsTrained ? $"is trained. A search reads {Messages.Count(status.NumProbes, "bucket")} first." : "is searched exactly until it has enough to be trained.")
            + (status.PendingCount > 0 ? $" An app has yet to supply {Messages.Count(status.PendingCount, "vector")}." : "")
            + (failures.Count > 0 ? $" It has left out {Messages.Count(failures.Count, "document")}, such as {Quoting.Quote(failures[0].DocumentId)}: {failures[0].Reason}" : ""));
    }

    public void AddTo(Command command) => Array.ForEach(All, command.Add);

    public void RefuseUnless(ParseResult call, bool isVector)
    {
        if (!isVector && Array.Find(All, option => call.GetResult(option) is { Implicit: false }) is { } given)
        {
            throw new WrongCallException($"{given.Name} is only for creating an index of the kind vector.");
        }
    }

    public VectorIndexConfiguration Read(ParseResult call, string[] expressions, QueryLanguage form, string? where)
    {
        if (expressions is not [var expression] || call.GetValue(_dimensions) is null || call.GetValue(_centroids) is not { } centroids)
        {
            throw new WrongCallException("A vector index takes one EXPR, --dimensions and --centroids.");
        }

        var metric = VectorMetrics.Find(call.GetValue(_metric) ?? "l2-squared") ?? throw new WrongCallException("--metric must be euclidean-squared, euclidean, cosine or dot.");
        return new VectorIndexConfiguration(expression, Number(call, _dimensions), ReadClustering(centroids))
        {
            QueryLanguage = form,
            Where = where,
            DistanceMetric = (DistanceMetric)metric,
            Encoding = ReadEncoding(call.GetValue(_encoding)?.ToLowerInvariant() ?? "sq8"),
            MinTrainingSize = Number(call, _least),
            MaxTrainingSize = Number(call, _most),
            NumProbes = Number(call, _probes),
            IsLazy = call.GetValue(_lazy),
        };
    }

    private static int[] Numbers(string text) => Array.ConvertAll(text.Split('x'), part => int.TryParse(part, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : -1);

    private static int Number(ParseResult call, Option<string> option) =>
        Numbers(call.GetValue(option) ?? "0") is [>= 0 and var number] ? number : throw new WrongCallException($"{option.Name} must be a whole number.");

    private static VectorClustering ReadClustering(string text) => Numbers(text) switch
    {
        [>= 0 and var centroids] => VectorClustering.Flat(centroids),
        [>= 2 and var pieces, >= 1 and var bits] when (long)pieces * bits <= VectorSettings.MostListBits => VectorClustering.Multi(pieces, bits),
        _ => throw new WrongCallException("--centroids must be a whole number; or MxB, with M at least 2 and M times B at most 24."),
    };

    private static VectorEncoding ReadEncoding(string text) => text switch
    {
        "none" => VectorEncoding.None(),
        "sq4" or "sq6" or "sq8" => VectorEncoding.ScalarQuantizer((ScalarQuantizerType)(text[2] - '0')),
        ['p', 'q', .. var rest] when Numbers(rest) is [>= 2 and var pieces, >= 4 and <= 12 and var bits] => VectorEncoding.ProductQuantizer(pieces, bits),
        _ => throw new WrongCallException("--encoding must be none, sq4, sq6, sq8, or pqMxB with M at least 2 and B from 4 to 12."),
    };
}
