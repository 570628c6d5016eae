using System.Linq.Expressions;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Replication.Linq;

/// <summary>Applies the app's lambdas to what they are given, without running them.</summary>
internal static class Lambdas
{
    public static LambdaExpression? Find(Expression argument) => (argument is UnaryExpression { NodeType: ExpressionType.Quote } quote ? quote.Operand : argument) as LambdaExpression;

    /// <summary>The body of the lambda that is one of a call's arguments, with values in place of its parameters.</summary>
    public static Expression Apply(MethodCallExpression call, int argument, params Expression[] values) =>
        Find(call.Arguments[argument]) is { } lambda && lambda.Parameters.Count == values.Length
            ? Apply(lambda, values)
            : throw Refusals.Of(call, Find(call.Arguments[argument]) is null ? "its argument must be a lambda that is written in place" : "rows have no index");

    public static Expression Apply(LambdaExpression lambda, params IReadOnlyList<Expression> values) => new Substitution(lambda.Parameters.Zip(values, KeyValuePair.Create).ToDictionary()).Visit(lambda.Body);

    /// <summary>The parts of an object that is equal to another if they are: an anonymous object, a tuple, a record or a struct. Any other has none.</summary>
    public static IReadOnlyList<Expression>? PartsOf(Expression value) => value switch
    {
        NewExpression made when made.Members is not null || IsPositional(made.Type) => made.Arguments,
        MethodCallExpression { Method.Name: "Create" } call when call.Method.DeclaringType == typeof(ValueTuple) || call.Method.DeclaringType == typeof(Tuple) => call.Arguments,
        MemberInitExpression made when IsPositional(made.Type) && made.Bindings.All(binding => binding is MemberAssignment) =>
            [.. made.NewExpression.Arguments, .. made.Bindings.Cast<MemberAssignment>().OrderBy(binding => binding.Member.Name, StringComparer.Ordinal).Select(binding => binding.Expression)],
        _ => null,
    };

    /// <summary>Whether the compiler made its equality, or it is a tuple or a pair.</summary>
    private static bool IsPositional(Type type) => type.IsAssignableTo(typeof(ITuple)) || (type.IsGenericType && type.GetGenericTypeDefinition() == typeof(KeyValuePair<,>))
        || type.GetMethod(nameof(Equals), [type])?.IsDefined(typeof(CompilerGeneratedAttribute)) == true;

    private static bool IsPlain(MemberInfo member) => member is FieldInfo || member.DeclaringType!.Namespace?.StartsWith(nameof(System), StringComparison.Ordinal) == true
        || ((PropertyInfo)member).GetMethod?.IsDefined(typeof(CompilerGeneratedAttribute)) == true;

    /// <summary>What a member was given when its object was made, if that is sure to be what it gives back.</summary>
    private static Expression? PartOf(Expression? owner, MemberInfo member) => owner switch
    {
        GroupNode group when member.Name == nameof(GroupNode.Key) => group.Key,
        NewExpression { Members: { } members } made => made.Arguments.Where((_, i) => members[i].Name == member.Name).FirstOrDefault(),
        NewExpression { Constructor: { } constructor } made when IsPositional(made.Type) && IsPlain(member) => Argument(constructor, made.Arguments, member),
        MethodCallExpression call when PartsOf(call) is not null => Argument(call.Method, call.Arguments, member),
        MemberInitExpression made when IsPlain(member) =>
            made.Bindings.OfType<MemberAssignment>().FirstOrDefault(binding => binding.Member.Name == member.Name)?.Expression ?? PartOf(made.NewExpression, member),
        _ => null,
    };

    private static Expression? Argument(MethodBase maker, IEnumerable<Expression> arguments, MemberInfo member) =>
        arguments.Where((_, i) => member.Name.Equals(maker.GetParameters()[i].Name, StringComparison.OrdinalIgnoreCase)).FirstOrDefault();

    private sealed class Substitution(Dictionary<ParameterExpression, Expression> values) : BoundedVisitor
    {
        protected override Expression VisitParameter(ParameterExpression node) => values.GetValueOrDefault(node, node);

        protected override Expression VisitMember(MemberExpression node) =>
            Visit(node.Expression) is var owner && PartOf(owner, node.Member) is { } part && part.Type.IsAssignableTo(node.Type) && (part.Type == node.Type || !part.Type.IsValueType)
                ? part
                : node.Update(owner);

        /// <summary>Predicates are often joined by invoking them.</summary>
        protected override Expression VisitInvocation(InvocationExpression node) => base.VisitInvocation(node) is var visited
            && visited is InvocationExpression call && Find(call.Expression) is { } lambda ? Apply(lambda, call.Arguments) : visited;
    }
}
