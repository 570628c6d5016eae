using System.Linq.Expressions;
using System.Reflection;
using Replication.Querying;

namespace Replication.Linq;

/// <summary>The errors for what cannot be translated.</summary>
internal static class Refusals
{
    public static ReplicationException Of(string what, string? why = null) => QueryErrors.Invalid(
        $"LINQ cannot translate {what}{(why is null ? "" : ": " + why)}. Rewrite it, or call AsEnumerable() before it to run the rest in memory.");

    public static ReplicationException Of(Expression node, string? why = null) => Of(NameOf(node), why);

    public static string NameOf(Type type) => Nullable.GetUnderlyingType(type) is { } inner ? NameOf(inner) + "?" : type.Name.Split('`')[0];

    private static string NameOf(MemberInfo member) => member.DeclaringType is { Name: not ['<', ..] } owner ? $"{NameOf(owner)}.{member.Name}" : member.Name;

    private static string NameOf(Expression node) => node switch
    {
        MethodCallExpression call => $"{NameOf(call.Method)}({string.Join(", ", call.Method.GetParameters().Select(parameter => NameOf(parameter.ParameterType)))})",
        MemberExpression member => NameOf(member.Member),
        UnaryExpression { NodeType: ExpressionType.Convert or ExpressionType.ConvertChecked } cast => $"the conversion of {NameOf(cast.Operand.Type)} to {NameOf(cast.Type)}",
        UnaryExpression unary => $"the operator {node.NodeType} on {NameOf(unary.Operand.Type)}",
        BinaryExpression binary => $"the operator {node.NodeType} on {NameOf(binary.Left.Type)}",
        NewExpression or MemberInitExpression or NewArrayExpression or ListInitExpression => $"new {NameOf(node.Type)}",
        InvocationExpression call => $"the call of the delegate {(call.Expression as MemberExpression)?.Member.Name ?? NameOf(call.Expression.Type)}",
        ParameterExpression parameter => $"the variable {parameter.Name}",
        _ => $"a whole {NameOf(node.Type)}",
    };
}
