using System.Linq.Expressions;
using System.Reflection;

namespace Replication.Linq;

/// <summary>Finds and works out the parts of an expression that depend on no row, such as captured variables. Each is worked out once.</summary>
internal sealed class Locals
{
    private readonly Dictionary<Expression, bool> _known = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<Expression, object?> _values = new(ReferenceEqualityComparer.Instance);

    /// <summary>Interpreting starts far sooner than compiling, but cannot hold a span.</summary>
    public static T Compile<T>(Expression<T> lambda)
    {
        var spans = new SpanFinder();
        spans.Visit(lambda);
        return lambda.Compile(preferInterpretation: !spans.HasFound);
    }

    /// <summary>C# turns an array into a span in order to call <c>Contains</c> on it.</summary>
    public static Expression WithoutSpan(Expression node) => !node.Type.IsByRefLike ? node : node switch
    {
        MethodCallExpression { Method.Name: "op_Implicit", Arguments: [var array] } => WithoutSpan(array),
        UnaryExpression { NodeType: ExpressionType.Convert } cast => WithoutSpan(cast.Operand),
        _ => throw Refusals.Of(node),
    };

    public bool IsLocal(Expression node)
    {
        if (!_known.TryGetValue(node, out var isLocal))
        {
            var finder = new RowFinder(_known);
            finder.Visit(node);
            isLocal = _known[node];
        }

        return isLocal;
    }

    public object? ValueOf(Expression node)
    {
        if (!_values.TryGetValue(node, out var value))
        {
            _values[node] = value = node switch
            {
                ConstantExpression constant => constant.Value,
                MemberExpression { Member: FieldInfo field, Expression: null or ConstantExpression { Value: not null } } member => field.GetValue((member.Expression as ConstantExpression)?.Value),
                _ => Compile(Expression.Lambda<Func<object?>>(Expression.Convert(node, typeof(object))))(),
            };
        }

        return value;
    }

    private sealed class SpanFinder : BoundedVisitor
    {
        public bool HasFound { get; private set; }

        protected override Expression Meet(Expression node)
        {
            HasFound |= node.Type.IsByRefLike;
            return base.Meet(node);
        }
    }

    /// <summary>Notes of each node whether it is free of rows, and of the parameters of lambdas around it.</summary>
    private sealed class RowFinder(Dictionary<Expression, bool> known) : BoundedVisitor
    {
        private readonly List<ParameterExpression> _declared = [];

        /// <summary>The place of the outermost parameter that the node uses, and -1 for a row.</summary>
        private int _outermost = int.MaxValue;

        protected override Expression Meet(Expression node)
        {
            var (before, depth) = (_outermost, _declared.Count);
            _outermost = node is Node || Translator.IsPrediction(node) ? -1 : node is ParameterExpression parameter ? _declared.LastIndexOf(parameter) : int.MaxValue;
            _declared.AddRange((node as LambdaExpression)?.Parameters.AsEnumerable() ?? []);
            base.Meet(node);
            _declared.RemoveRange(depth, _declared.Count - depth);
            known[node] = _outermost >= depth;
            _outermost = Math.Min(before, _outermost);
            return node;
        }
    }
}
