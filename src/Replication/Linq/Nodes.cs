using System.Linq.Expressions;

namespace Replication.Linq;

/// <summary>What takes the place of a lambda's parameter: a leaf of the app's expression that stands for something in the database.</summary>
internal abstract class Node(Type type) : Expression
{
    public sealed override ExpressionType NodeType => ExpressionType.Extension;

    public sealed override Type Type => type;

    protected sealed override Expression VisitChildren(ExpressionVisitor visitor) => this;
}

/// <summary>A document, or an item of an array.</summary>
internal sealed class StoredNode(Operand operand, Type type) : Node(type)
{
    public Operand Operand => operand;
}

/// <summary>A group of <c>GroupBy</c>. Its key and its element are both in terms of one row.</summary>
internal sealed class GroupNode(Expression key, Expression element) : Node(typeof(IGrouping<,>).MakeGenericType(key.Type, element.Type))
{
    public Expression Key => key;

    public Expression Element => element;
}

/// <summary>The partners of one row in <c>GroupJoin</c>. They become a join or a subquery where they are used.</summary>
internal sealed class PartnersNode(Expression inner, Expression outerKey, LambdaExpression innerKey, Type type) : Node(type)
{
    public Expression Inner => inner;

    public Expression OuterKey => outerKey;

    public LambdaExpression InnerKey => innerKey;
}
