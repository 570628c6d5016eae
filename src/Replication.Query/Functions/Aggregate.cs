namespace Replication.Querying;

/// <summary>The running result of one aggregate over one group. All but ARRAY_AGG pass over NULL, and all pass over MISSING.</summary>
internal abstract class Aggregate
{
    public abstract Value Result { get; }

    /// <summary>For MIN and MAX, whether the latest value became the result.</summary>
    public bool TookLatest { get; private set; }

    public static bool Is(Expr expr) => expr is CallExpr { Name: "COUNT" or "SUM" or "AVG" or "MIN" or "MAX" or "ARRAY_AGG" };

    public static bool IsCountOfRows(Expr expr) => expr is CallExpr { Name: "COUNT", Operands.Count: 0 };

    public static CallExpr Checked(CallExpr call)
    {
        if (call.Operands.Count != 1 && (call.IsDistinct || !IsCountOfRows(call)))
        {
            throw QueryErrors.Invalid($"{call.Name} takes 1 argument, and was given {call.Operands.Count}.");
        }

        foreach (var operand in call.Operands)
        {
            var declared = Refuse(operand, "another aggregate").Walk().OfType<QuantifiedExpr>().Select(each => each.Variable).ToHashSet();
            if (operand.Walk().OfType<VariableRef>().FirstOrDefault(variable => !declared.Contains(variable.Name)) is { } outer)
            {
                throw QueryErrors.Invalid($"{call.Name} cannot use the variable {Quoting.Quote(outer.Name)} from around it.");
            }
        }

        return call;
    }

    /// <summary>Gives the expression, unless it has an aggregate.</summary>
    public static Expr Refuse(Expr expr, string place) =>
        expr.Walk().FirstOrDefault(Is) is CallExpr call ? throw QueryErrors.Invalid($"The aggregate {call.Name} cannot be used in {place}.") : expr;

    public static Aggregate Begin(CallExpr call) => call.IsDistinct ? new Distinct(Begin(call.Name, call.Collation), call.Collation) : Begin(call.Name, call.Collation);

    public static Aggregate Begin(string name, TextCollation collation) => name switch
    {
        "COUNT" => new Count(),
        "SUM" or "AVG" => new Sum(isMean: name == "AVG"),
        "MIN" or "MAX" => new Extreme(name == "MIN" ? -1 : 1, collation),
        _ => new Gather(),
    };

    public abstract void Add(in Value value);

    private sealed class Count : Aggregate
    {
        private long _count;

        public override Value Result => Value.Of(_count);

        public override void Add(in Value value) => _count += value.IsValued ? 1 : 0;
    }

    /// <summary>Integers are added exactly. For the rest, what each addition rounds away is kept, so the order of the rows hardly matters.</summary>
    private sealed class Sum(bool isMean) : Aggregate
    {
        private Int128 _whole;
        private double _real;
        private double _lost;
        private long _count;
        private bool _hasReal;

        public override Value Result => _count == 0 ? Value.Null : isMean || _hasReal ? Value.Of(((double)_whole + _real + _lost) / (isMean ? _count : 1)) : Value.Of(_whole);

        public override void Add(in Value value)
        {
            _count += value.IsNumber ? 1 : 0;
            if (value.Kind == ValueKind.Integer)
            {
                _whole += value.Integer;
            }
            else if (value.Kind == ValueKind.Real)
            {
                var (term, sum) = (value.Real, _real + value.Real);
                _lost += Math.Abs(_real) >= Math.Abs(term) ? _real - sum + term : term - sum + _real;
                (_real, _hasReal) = (sum, true);
            }
        }
    }

    private sealed class Extreme(int sign, TextCollation collation) : Aggregate
    {
        private Value _best = Value.Null;

        public override Value Result => _best;

        public override void Add(in Value value)
        {
            TookLatest = value.IsValued && (!_best.IsValued || Math.Sign(ValueOrder.Compare(value, _best, collation)) == sign);
            if (TookLatest)
            {
                _best = value.Detach();
            }
        }
    }

    private sealed class Gather : Aggregate
    {
        private readonly ByteBuffer _json = new();

        public Gather() => _json.Add((byte)'[');

        public override Value Result => Value.OfJson((byte[])[.. _json.Written, (byte)']']);

        public override void Add(in Value value)
        {
            if (!value.IsMissing)
            {
                _json.AddItem(value);
            }
        }
    }

    private sealed class Distinct(Aggregate inner, TextCollation collation) : Aggregate
    {
        private readonly ValueSet _seen = new(collation);

        public override Value Result => inner.Result;

        public override void Add(in Value value)
        {
            if (_seen.Add(value))
            {
                inner.Add(value);
            }
        }
    }
}
