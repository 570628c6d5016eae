using System.Linq.Expressions;
using Replication.Querying;
using Replication.Typed;
using static Replication.Querying.Exprs;

namespace Replication.Linq;

/// <summary>Calls of <see cref="Prediction.Of"/>.</summary>
internal sealed partial class Translator
{
    /// <summary>That of the query's first document, under whose options outputs are read and constant inputs written.</summary>
    private Codec? _documents;

    public static bool IsPrediction(Expression node) => node is MethodCallExpression call && call.Method.DeclaringType == typeof(Prediction) && call.Method.IsStatic;

    private Operand Predict(MethodCallExpression call) => _locals.IsLocal(call.Arguments[0]) && _locals.ValueOf(call.Arguments[0]) is string model
        ? new Operand(
            Call(PredictionCalls.Name, Of(model), Input(call.Arguments[1])),
            _documents?.Within(call.Type) ?? throw Refusals.Of(call, $"the query's serializer options have no contract for {Refusals.NameOf(call.Type)}"))
        : throw Refusals.Of(call, "it takes the name of a model that depends on no document");

    /// <summary>Properties go to the model as they are stored, as they do from SQL++, so that both forms find the same index.</summary>
    private Expr Input(Expression node)
    {
        BoundedVisitor.Step(ref _steps);
        node = Unboxed(node);
        if (node is NewExpression { Members: { } members } made)
        {
            return new ObjectExpr([.. members.Select(member => member.Name)], [.. made.Arguments.Select(Input)]);
        }

        if (!_locals.IsLocal(node))
        {
            return Path(node)?.Raw ?? Translate(node).Loose;
        }

        List<object> blobs = [];
        var scope = new BlobScope
        {
            BeforeWriting = blob =>
            {
                blobs.Add(blob);
                return true;
            },
        };
        var value = scope.Run(() => (_documents?.Within(node.Type) ?? Codec.Of(node.Type)).Encode(_locals.ValueOf(node)));
        return new LiteralExpr(value) { Held = [.. blobs] };
    }
}
