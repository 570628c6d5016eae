using System.Text;

namespace Replication.Querying;

/// <summary>Spells a tree as SQL++, in one way for each tree. Indexes are stored and compared in this spelling.</summary>
/// <param name="aliases">The name of each source, for a tree that has been bound.</param>
internal sealed class SqlText(IReadOnlyList<string>? aliases = null)
{
    public static string Of(Expr expr) => new SqlText().Write(expr);

    public static string Of(SelectStatement select) => new SqlText().Write(select);

    public static string Name(string name) =>
        Lexer.IsWord(name) && !Lexer.IsReserved(name) && name.ToUpperInvariant() is not ("ALL" or "SOME" or "EXISTS" or "LIKE") ? name : Quote(name, "`");

    public static string Symbol(Operator op) => op switch
    {
        Operator.Equal => "=",
        Operator.NotEqual => "!=",
        Operator.Less => "<",
        Operator.LessOrEqual => "<=",
        Operator.Greater => ">",
        Operator.GreaterOrEqual => ">=",
        Operator.Add or Operator.Positive => "+",
        Operator.Subtract or Operator.Negate => "-",
        Operator.Multiply => "*",
        Operator.Divide => "/",
        Operator.Modulo => "%",
        Operator.Concat => "||",
        Operator.IsNull or Operator.IsMissing or Operator.IsValued => $"IS {op.ToString()[2..].ToUpperInvariant()}",
        _ => op.ToString().ToUpperInvariant(),
    };

    public string Write(Expr expr) => expr switch
    {
        LiteralExpr literal => Write(literal.Value),
        ParameterExpr parameter => "$" + Name(parameter.Name),
        NameExpr name => Name(name.Name),
        StarExpr => "*",
        MetaExpr meta => $"META({Dotted(meta.Source)})",
        MemberExpr member => $"{Target(member.Target)}.{Name(member.Name)}",
        ElementExpr => $"{Target(expr.Operands[0])}[{Write(expr.Operands[1])}]",
        ArrayExpr => $"[{List(expr.Operands)}]",
        ObjectExpr members => $"{{{string.Join(", ", members.Names.Zip(members.Operands, (name, value) => $"{Quote(name, "'")}: {Write(value)}"))}}}",
        OperatorExpr op => Collated(Write(op), op.Collation),
        CallExpr call => $"{call.Name.ToUpperInvariant()}({(call.IsDistinct ? "DISTINCT " : "")}{(Aggregate.IsCountOfRows(call) ? "*" : List(call.Operands))})",
        IndexCallExpr call => IndexCall(call.Name, call.Source is null ? Name(call.Index) : $"{Dotted(call.Source)}.{Name(call.Index)}", call),
        CaseExpr choice => Write(choice),
        QuantifiedExpr each => $"{(each.Quantifier == Quantifier.AnyAndEvery ? "ANY AND EVERY" : each.Quantifier.ToString().ToUpperInvariant())} "
            + $"{Name(each.Variable)} IN {Write(each.Array)} SATISFIES {Write(each.Condition)} END",
        CollateExpr collate => $"{Operand(collate.Operands[0])} COLLATE {collate.Collation}",
        SubqueryExpr subquery => $"({Write(subquery.Select)})",
        SourceRef source => Alias(source.Slot),
        MetaRef meta => $"META({Alias(meta.Slot)}).{MetaRef.NameOf(meta.Field)}",
        VariableRef variable => Name(variable.Name),
        IndexCallRef call => IndexCall(call.Name, $"{Alias(call.Slot)}.{Name(call.Index)}", call),
        _ => "(SELECT …)",
    };

    public string List(IEnumerable<Expr> items) => string.Join(", ", items.Select(Write));

    public string List(IEnumerable<SortTerm> terms) => string.Join(", ", terms.Select(term => Write(term.Expr) + (term.IsDescending ? " DESC" : "")));

    private static string Quote(string text, string quote) => quote + text.Replace(quote, quote + quote, StringComparison.Ordinal) + quote;

    private static string Dotted(string? name) => name is null ? "" : string.Join('.', name.Split('.', 2).Select(Name));

    private static string As(string? alias) => alias is null ? "" : $" AS {Name(alias)}";

    private static string Collated(string text, TextCollation collation) => collation.IsBinary ? text : $"({text}) COLLATE {collation}";

    private static string Write(Value value) => value.Kind switch
    {
        ValueKind.String => Quote(value.Text, "'"),
        ValueKind.Array => $"[{string.Join(", ", value.Items.ToList().Select(Write))}]",
        ValueKind.Object => $"{{{string.Join(", ", value.Members().Select(member => $"{Write(member.Name)}: {Write(member.Value)}"))}}}",
        _ => value.IsNumber ? value.ToString() : value.Kind.ToString().ToUpperInvariant(),
    };

    private string Alias(int slot) => Name(aliases?[slot] ?? FormattableString.Invariant($"source{slot}"));

    private string IndexCall(string name, string index, Expr call) => $"{name}({string.Join(", ", call.Operands.Select(Write).Prepend(index))})";

    private string Target(Expr expr) => expr is StarExpr or LiteralExpr ? $"({Write(expr)})" : Operand(expr);

    private string Operand(Expr expr) => expr is OperatorExpr or CollateExpr ? $"({Write(expr)})" : Write(expr);

    private string Write(OperatorExpr op) => op.Operator switch
    {
        Operator.Not => $"NOT {Operand(op.Operands[0])}",
        Operator.Exists when op.Operands[0] is SubqueryExpr or SubqueryRef => $"EXISTS {Write(op.Operands[0])}",
        Operator.Negate or Operator.Positive or Operator.Exists => $"{Symbol(op.Operator)}({Write(op.Operands[0])})",
        Operator.IsNull or Operator.IsMissing or Operator.IsValued => $"{Operand(op.Operands[0])} {Symbol(op.Operator)}",
        Operator.Is => $"{Operand(op.Operands[0])} IS ({Write(op.Operands[1])})",
        Operator.Between => $"{Operand(op.Operands[0])} BETWEEN {Operand(op.Operands[1])} AND {Operand(op.Operands[2])}",

        // After IN a parenthesis would begin a list.
        Operator.In when op.Operands[1] is not (SubqueryExpr or SubqueryRef) && Operand(op.Operands[1]) is var list =>
            $"{Operand(op.Operands[0])} IN {(list.StartsWith('(') ? $"IFMISSING({list}, NULL)" : list)}",
        _ => string.Join($" {Symbol(op.Operator)} ", op.Operands.Select(Operand)),
    };

    private string Write(CaseExpr choice)
    {
        var text = new StringBuilder(choice.HasSubject ? $"CASE {Write(choice.Operands[0])}" : "CASE");
        for (var i = choice.HasSubject ? 1 : 0; i + 1 < choice.Operands.Count; i += 2)
        {
            text.Append(" WHEN ").Append(Write(choice.Operands[i])).Append(" THEN ").Append(Write(choice.Operands[i + 1]));
        }

        return $"{text} ELSE {Write(choice.Operands[^1])} END";
    }

    private string Write(SelectStatement select) => string.Concat(
    [
        select.IsDistinct ? "SELECT DISTINCT " : "SELECT ",
        string.Join(", ", select.Results.Select(result => Write(result.Expr) + As(result.Alias))),
        .. select.From.Select(Write),
        Clause("WHERE", select.Where),
        select.GroupBy.Count == 0 ? "" : $" GROUP BY {List(select.GroupBy)}",
        Clause("HAVING", select.Having),
        select.OrderBy.Count == 0 ? "" : $" ORDER BY {List(select.OrderBy)}",
        Clause("LIMIT", select.Limit),
        Clause("OFFSET", select.Offset),
    ]);

    private string Write(FromTerm term, int index) => term switch
    {
        UnnestTerm unnest => $"{(unnest.IsOuter ? " LEFT" : "")} UNNEST {Write(unnest.Array)}{As(term.Alias)}",
        CollectionTerm join => $" {(index == 0 ? "FROM" : join.IsOuter ? "LEFT JOIN" : join.On is null ? "CROSS JOIN" : "JOIN")} {Dotted(join.Collection)}{As(term.Alias)}{Clause("ON", join.On)}",
        _ => "",
    };

    private string Clause(string keyword, Expr? expr) => expr is null ? "" : $" {keyword} {Write(expr)}";
}
