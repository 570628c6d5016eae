using System.Linq.Expressions;
using Replication.Querying;
using static Replication.Querying.Exprs;

namespace Replication.Linq;

/// <summary>Calls of <see cref="VectorSearch"/>.</summary>
internal sealed partial class Translator
{
    public static bool IsVectorSearch(MethodCallExpression call) => call.Method.DeclaringType == typeof(VectorSearch);

    private Operand VectorDistance(MethodCallExpression call)
    {
        var options = call.Arguments.Skip(2).Select(option => !_locals.IsLocal(option) ? throw Refusals.Of(call, "its metric and its probes can depend on no document")
            : _locals.ValueOf(option) is DistanceMetric metric ? Builder.VectorFunction.NameOf(metric)
            : Argument(option));
        var name = call.Method.Name == nameof(VectorSearch.Distance) ? VectorFunctions.Approximate : VectorFunctions.Exact;
        return Operand.Computed(Call(name, [Vector(Unboxed(call.Arguments[0])), Vector(Unboxed(call.Arguments[1])), .. options]), call.Type) with { Absent = Value.Missing };
    }

    /// <summary>A property is taken as it is stored, whatever its type and its converter, since that is what an index has.</summary>
    private Expr Vector(Expression node) => !_locals.IsLocal(node) ? Path(node)?.Raw ?? Translate(node).Loose : _locals.ValueOf(node) switch
    {
        ReadOnlyMemory<float> numbers => Constant(numbers.ToArray()),
        Memory<float> numbers => Constant(numbers.ToArray()),
        var other => Constant(other),
    };

    private static LiteralExpr Constant(object? vector) => new(new Parameters().SetValue(nameof(vector), vector).Values[nameof(vector)]);
}
