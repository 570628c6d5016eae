namespace Replication.Querying;

/// <summary>Makes the nodes that the SQL++ parser would, for the other forms of query.</summary>
internal static class Exprs
{
    public static LiteralExpr Missing { get; } = new(Value.Missing);

    public static LiteralExpr Null { get; } = new(Value.Null);

    public static LiteralExpr True { get; } = new(Value.True);

    public static LiteralExpr False { get; } = new(Value.False);

    public static LiteralExpr Of(string text) => new(Value.Of(text));

    public static LiteralExpr Of(long number) => new(Value.Of(number));

    public static CallExpr Call(string name, params Seq<Expr> operands) => new(name, name == "COUNT" && operands is [StarExpr] ? [] : operands);

    public static OperatorExpr Op(Operator op, params Seq<Expr> operands) => new(op, operands);

    public static OperatorExpr Not(Expr operand) => new(Operator.Not, [operand]);

    public static OperatorExpr Is(Expr left, Expr right) =>
        right == Null ? Op(Operator.IsNull, left) : right == Missing ? Op(Operator.IsMissing, left) : Op(Operator.Is, left, right);

    /// <summary>Adds to a run of ANDs or of ORs, which has no depth however long it is.</summary>
    public static Expr Chain(Operator op, Expr? left, Expr right) =>
        left is null ? right : new OperatorExpr(op, left is OperatorExpr run && run.Operator == op ? [.. run.Operands, right] : [left, right]);
}
