namespace Replication.Querying;

/// <summary>The operators. Unless one says otherwise, a MISSING operand makes it MISSING, and else a NULL one makes it NULL.</summary>
internal static class Operators
{
    public static Evaluator Compile(OperatorExpr op, ExprCompiler compiler)
    {
        if (op.Operator is Operator.In or Operator.Exists && op.Operands[^1] is SubqueryRef subquery)
        {
            return op.Operator == Operator.In ? InRows(op, subquery, compiler) : Exists(compiler.CompileRows(subquery));
        }

        if (op is { Operator: Operator.In, Operands: [var subject, ArrayExpr { KeepsMissing: true } list] })
        {
            return InList(compiler.Compile(subject), compiler.Compile(list.Operands), op.Collation);
        }

        var (all, collation) = (compiler.Compile(op.Operands), op.Collation);
        var (first, last) = (all[0], all[^1]);
        return op.Operator switch
        {
            Operator.And or Operator.Or => Logical(all, decisive: op.Operator == Operator.Or),
            Operator.Not => context => first(context) is var value && value.IsValued ? Value.Of(!value.IsTrue) : value,
            Operator.Is => context => Value.Of(ValueOrder.Compare(first(context), last(context), collation) == 0),
            Operator.IsNull => context => first(context) is var value && value.IsMissing ? value : Value.Of(!value.IsValued),
            Operator.IsMissing => context => Value.Of(first(context).IsMissing),
            Operator.IsValued => context => Value.Of(first(context).IsValued),
            Operator.Exists => context => first(context) is var value && value.Kind == ValueKind.Array ? Value.Of(value.Items.Skip()) : value.Unknown,
            Operator.Equal => Comparison(first, last, collation, below: false, same: true, above: false),
            Operator.NotEqual => Comparison(first, last, collation, below: true, same: false, above: true),
            Operator.Less => Comparison(first, last, collation, below: true, same: false, above: false),
            Operator.LessOrEqual => Comparison(first, last, collation, below: true, same: true, above: false),
            Operator.Greater => Comparison(first, last, collation, below: false, same: false, above: true),
            Operator.GreaterOrEqual => Comparison(first, last, collation, below: false, same: true, above: true),
            Operator.Between => Between(first, all[1], last, collation),
            Operator.In => ExprCompiler.IsConstant(op.Operands[1]) ? InConstant(first, last, collation, compiler) : context => Contains(last(context), first(context), collation),
            Operator.Like => StringFunctions.Like(first, last, collation, compiler, isSubstring: false),
            Operator.Concat => StringFunctions.Concat(all),
            Operator.Positive => context => first(context) is var value && value.IsNumber ? value : value.Unknown,
            Operator.Negate => context => Arithmetic(Operator.Multiply, first(context), Value.Of(-1)),
            Operator.Divide when op.Operands.Any(CountsAsDouble) => context => Arithmetic(Operator.Divide, first(context) is var value && value.IsNumber ? Value.Of(value.Real) : value, last(context)),
            var arithmetic => context => Arithmetic(arithmetic, first(context), last(context)),
        };
    }

    /// <summary>What an operator gives if it cannot use one of its two operands.</summary>
    public static Value Unknown(in Value left, in Value right) => left.IsMissing ? left : right.Unknown;

    public static Value Contains(in Value array, in Value wanted, TextCollation collation)
    {
        if (array.Kind != ValueKind.Array || !wanted.IsValued)
        {
            return Unknown(array, wanted);
        }

        foreach (var item in array.Items)
        {
            if (ValueOrder.Compare(item, wanted, collation) == 0)
            {
                return Value.True;
            }
        }

        return Value.False;
    }

    /// <summary>Integers stay exact until a result leaves 64 bits. Dividing by zero gives NULL.</summary>
    public static Value Arithmetic(Operator op, in Value left, in Value right)
    {
        if (!left.IsNumber || !right.IsNumber)
        {
            return Unknown(left, right);
        }

        if (left.Kind == ValueKind.Integer && right.Kind == ValueKind.Integer)
        {
            Int128 whole = left.Integer, other = right.Integer;
            return op switch
            {
                Operator.Add => Value.Of(whole + other),
                Operator.Subtract => Value.Of(whole - other),
                Operator.Multiply => Value.Of(whole * other),
                _ => other == 0 ? Value.Null : Value.Of(op == Operator.Divide ? whole / other : whole % other),
            };
        }

        return Value.Of(op switch
        {
            Operator.Add => left.Real + right.Real,
            Operator.Subtract => left.Real - right.Real,
            Operator.Multiply => left.Real * right.Real,
            Operator.Divide => left.Real / right.Real,
            _ => left.Real % right.Real,
        });
    }

    /// <summary>Couchbase Lite's functions of numbers give doubles, which divide without a remainder. Ours keep integers exact until then.</summary>
    private static bool CountsAsDouble(Expr expr) =>
        expr is CallExpr { Name: "ABS" or "CEIL" or "FLOOR" or "ROUND" or "ROUND_EVEN" or "TRUNC" or "ARRAY_SUM" or "ARRAY_MIN" or "ARRAY_MAX" }
        || (expr is CallExpr { Name: "SUM" or "MIN" or "MAX" or "IFMISSING" or "IFNULL" or "IFMISSINGORNULL" or "COALESCE" or "NULLIF" or "MISSINGIF", Operands: [var passed, ..] } && CountsAsDouble(passed))
        || (expr is OperatorExpr { Operator: (>= Operator.Add and <= Operator.Modulo) or Operator.Negate or Operator.Positive } && expr.Operands.Any(CountsAsDouble));

    /// <summary>As in Couchbase Lite, NULL counts as FALSE here.</summary>
    private static Evaluator Logical(Evaluator[] operands, bool decisive) => context =>
    {
        var isMissing = false;
        foreach (var operand in operands)
        {
            var value = operand(context);
            isMissing |= value.IsMissing;
            if (!value.IsMissing && value.IsTrue == decisive)
            {
                return Value.Of(decisive);
            }
        }

        return isMissing ? Value.Missing : Value.Of(!decisive);
    };

    private static Evaluator Comparison(Evaluator first, Evaluator second, TextCollation collation, bool below, bool same, bool above) => context =>
    {
        Value left = first(context), right = second(context);
        return !left.IsValued || !right.IsValued ? Unknown(left, right) : Value.Of(ValueOrder.Compare(left, right, collation) switch { < 0 => below, 0 => same, _ => above });
    };

    private static Evaluator Between(Evaluator subject, Evaluator lower, Evaluator upper, TextCollation collation) => context =>
    {
        Value value = subject(context), low = lower(context), high = upper(context);
        var isOutside = value.IsValued && ((low.IsValued && ValueOrder.Compare(value, low, collation) < 0) || (high.IsValued && ValueOrder.Compare(value, high, collation) > 0));
        return isOutside || (value.IsValued && low.IsValued && high.IsValued) ? Value.Of(!isOutside) : Unknown(value, Unknown(low, high));
    };

    /// <summary>As the equalities would be with OR between them.</summary>
    private static Evaluator InList(Evaluator subject, Evaluator[] items, TextCollation collation) => context =>
    {
        var (value, otherwise) = (subject(context), Value.False);
        for (var i = 0; value.IsValued && i < items.Length; i++)
        {
            var item = items[i](context);
            otherwise = item.IsMissing ? item : otherwise;
            if (ValueOrder.Compare(item, value, collation) == 0)
            {
                return Value.True;
            }
        }

        return value.IsValued ? otherwise : value;
    };

    private static Evaluator InConstant(Evaluator subject, Evaluator list, TextCollation collation, ExprCompiler compiler)
    {
        var set = compiler.PerRun(context => SetOf(list(context).Items.ToList(), collation));
        return context =>
        {
            Value value = subject(context), array = list(context);
            return value.IsValued && array.Kind == ValueKind.Array ? Value.Of(set(context).Contains(value)) : Unknown(value, array);
        };
    }

    private static Evaluator InRows(OperatorExpr op, SubqueryRef subquery, ExprCompiler compiler)
    {
        if (subquery.Select.Columns.Count != 1)
        {
            throw QueryErrors.Invalid($"A subquery after IN must have one column, and this has {subquery.Select.Columns.Count}.");
        }

        var (subject, rows) = (compiler.Compile(op.Operands[0]), compiler.CompileRows(subquery));
        Func<QueryContext, ValueSet> set = context => SetOf(rows(context).Select(row => row[0]), op.Collation);
        set = ExprCompiler.IsConstant(subquery) ? compiler.PerRun(set) : set;
        return context => subject(context) is var value && value.IsValued ? Value.Of(set(context).Contains(value)) : value;
    }

    private static Evaluator Exists(Func<QueryContext, IEnumerable<Value[]>> rows) => context => Value.Of(rows(context).Any());

    private static ValueSet SetOf(IEnumerable<Value> values, TextCollation collation)
    {
        var set = new ValueSet(collation);
        foreach (var value in values)
        {
            set.Add(value);
        }

        return set;
    }
}
