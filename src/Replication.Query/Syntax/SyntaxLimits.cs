namespace Replication.Querying;

/// <summary>Refuses a tree that is too deep or too large, however it was made, so that every later pass may recurse.</summary>
internal sealed class SyntaxLimits
{
    /// <summary>The levels that a subquery counts as, since running one takes more of the stack than an operator does.</summary>
    public const int SubqueryDepth = 10;

    private int _terms;

    public static SelectStatement Checked(SelectStatement statement)
    {
        new SyntaxLimits().Visit(statement, 1);
        return statement;
    }

    public static Expr Checked(Expr expr)
    {
        new SyntaxLimits().Visit(expr, 1);
        return expr;
    }

    private void Visit(SelectStatement select, int depth)
    {
        Expr?[] parts =
        [
            .. select.Results.Select(result => result.Expr), .. select.From.Select(term => (term as CollectionTerm)?.On ?? (term as UnnestTerm)?.Array),
            select.Where, .. select.GroupBy, select.Having, .. select.OrderBy.Select(term => term.Expr), select.Limit, select.Offset,
        ];
        foreach (var part in parts.OfType<Expr>())
        {
            Visit(part, depth);
        }
    }

    private void Visit(Expr expr, int depth)
    {
        if (depth > Limits.QueryDepth || ++_terms > Limits.QueryTerms)
        {
            throw depth > Limits.QueryDepth ? QueryErrors.TooDeep() : QueryErrors.TooLarge();
        }

        if (expr is SubqueryExpr subquery)
        {
            Visit(subquery.Select, depth + SubqueryDepth);
        }

        foreach (var operand in expr.Operands)
        {
            Visit(operand, depth + 1);
        }
    }
}
