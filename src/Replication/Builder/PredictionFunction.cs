using Replication.Querying;

namespace Replication.Builder;

/// <summary>The output of a model, from <see cref="Function.Prediction"/>.</summary>
public sealed class PredictionFunction : Expression
{
    internal PredictionFunction(Expr tree)
        : base(tree)
    {
    }

    /// <summary>A part of the output, such as <c>label</c> or <c>scores[0]</c>.</summary>
    /// <exception cref="ReplicationException">The path is not valid.</exception>
    public new Expression Property(string path) => new(KeyPath.Follow(Tree, Arguments.Path(path)));
}
