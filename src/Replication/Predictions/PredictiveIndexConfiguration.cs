using Replication.Querying;

namespace Replication;

/// <summary>
/// An index that keeps a model's output for each document, so that the model runs at most once for each revision. It serves
/// every query with the same model and input, and can sort the documents by properties of the output.
/// </summary>
/// <param name="model">The model's name.</param>
/// <param name="input">A SQL++ expression that gives an object, such as <c>{'photo': photo}</c>.</param>
/// <param name="properties">Paths in the output to sort by, the most significant first. With none, outputs are only kept.</param>
public sealed class PredictiveIndexConfiguration(string model, string input, params IEnumerable<string> properties) : IndexConfiguration
{
    /// <summary>The model's name.</summary>
    public string Model { get; } = Builder.Arguments.Name(model);

    /// <summary>The input as it was given.</summary>
    public string Input { get; } = input ?? throw new ArgumentNullException(nameof(input));

    /// <summary>The paths as they were given.</summary>
    public IReadOnlyList<string> Properties { get; } = Copy(properties);

    /// <inheritdoc cref="ValueIndexConfiguration.Where"/>
    public string? Where { get; init; }

    internal static PredictiveIndexConfiguration Describing(IndexDefinition definition)
    {
        var call = PredictiveIndexer.CallOf(definition);
        return new(((LiteralExpr)call.Operands[0]).Value.Text, SqlText.Of(call.Operands[1]), PredictiveIndexer.PathsOf(definition)) { Where = definition.Where };
    }

    internal override IndexDefinition Define() => PredictiveIndexer.Define(
        Model, QueryLanguage == QueryLanguage.Json ? JsonQueryParser.ParseExpression(Input) : SqlParser.ParseExpression(Input), Properties, ParseCondition(Where, []));
}
