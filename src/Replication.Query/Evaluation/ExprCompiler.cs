using System.Runtime.CompilerServices;
using System.Text;

namespace Replication.Querying;

/// <summary>Turns bound expressions into delegates, and lays out the contexts in which they run. Nothing is compiled once a context has been made.</summary>
/// <param name="slots">The number of sources.</param>
/// <param name="planner">Null for the expressions of an index.</param>
internal sealed class ExprCompiler(int slots, QueryPlanner? planner = null)
{
    private readonly FieldSet[] _fields = [.. Enumerable.Range(0, slots).Select(_ => new FieldSet())];
    private readonly Dictionary<string, int> _parameters = [];
    private readonly Dictionary<string, int> _variables = [];
    private readonly Dictionary<Expr, Delegate> _shared = [];
    private Dictionary<Expr, Evaluator> _known = [];
    private int _registers;
    private int _states;
    private bool _isInConstant;

    /// <summary>Whether the values will be stored, so that they must come out the same on any machine at any time.</summary>
    public bool IsForIndex => planner is null;

    /// <summary>Whether it runs where app code may, with a <see cref="QueryContext.Predictor"/>. An index that the writer keeps up does not.</summary>
    public bool MayPredict { get; set; } = planner is not null;

    /// <summary>Null for the expressions of an index.</summary>
    public QueryPlanner? Planner => planner;

    /// <summary>Whether it has one value throughout a run.</summary>
    public static bool IsConstant(Expr expr) => !expr.Has(node => node is SlotRef or VariableRef || Aggregate.Is(node));

    public int NewRegister() => _registers++;

    /// <summary>Gives a way to something that each run makes for itself when it first needs it.</summary>
    public Func<QueryContext, T> PerRun<T>(Func<QueryContext, T> make)
        where T : class
    {
        var number = _states++;
        return context => (T)(context.States[number] ??= make(context));
    }

    /// <summary>As the other overload, but all who name the same expression share what is made.</summary>
    public Func<QueryContext, T> PerRun<T>(Expr owner, Func<QueryContext, T> make)
        where T : class => (Func<QueryContext, T>)(_shared.TryGetValue(owner, out var known) ? known : _shared[owner] = PerRun(make));

    /// <summary>Compiles with some expressions taken from elsewhere: a group, or the row of an index.</summary>
    public T Knowing<T>(IEnumerable<(Expr Expr, Evaluator Evaluate)> known, Func<T> compile)
    {
        var (outer, inner, wasInConstant) = (_known, new Dictionary<Expr, Evaluator>(_known), _isInConstant);
        foreach (var (expr, evaluate) in known)
        {
            inner[expr] = evaluate;
        }

        (_known, _isInConstant) = (inner, false);
        var compiled = compile();
        (_known, _isInConstant) = (outer, wasInConstant);
        return compiled;
    }

    /// <exception cref="ReplicationException">A parameter has no value.</exception>
    public QueryContext NewContext(IReadOnlyDictionary<string, Value>? parameters = null, CancellationToken cancellation = default)
    {
        var context = new QueryContext(Array.ConvertAll(_fields, fields => new Frame(fields)), _registers, _states, cancellation);
        foreach (var (name, register) in _parameters)
        {
            context.Registers[register] = parameters is not null && parameters.TryGetValue(name, out var value)
                ? value
                : throw new ReplicationException(DatabaseError.InvalidQueryParameter, $"The parameter {Quoting.Quote(name)} has no value.");
        }

        return context;
    }

    public Evaluator[] Compile(IEnumerable<Expr> exprs) => [.. exprs.Select(Compile)];

    public Evaluator Compile(Expr expr)
    {
        if (_known.Count > 0 && _known.TryGetValue(expr, out var known))
        {
            return known;
        }

        if (_isInConstant || expr is LiteralExpr or ParameterExpr || !IsConstant(expr))
        {
            return CompileNode(expr);
        }

        _isInConstant = true;
        var evaluate = CompileNode(expr);
        _isInConstant = false;
        var once = PerRun(context => new StrongBox<Value>(evaluate(context)));
        return context => once(context).Value;
    }

    /// <summary>The indexes that keep the outputs of a query's prediction on the source at a slot.</summary>
    public StoredIndex[] KeepersOf(Expr prediction, int slot) => planner?.KeepersOf(prediction, slot) ?? [];

    /// <summary>The rows of a subquery, each in the same array.</summary>
    public Func<QueryContext, IEnumerable<Value[]>> CompileRows(SubqueryRef subquery) => planner!.PlanSubquery(subquery.Select);

    private static Evaluator Constant(Value value) => _ => value;

    private static Evaluator Register(int number) => context => context.Registers[number];

    private static Evaluator Source(int slot, bool isItem) => isItem ? context => context.Frames[slot].Item : context => context.Frames[slot].Body;

    private static Evaluator Field(int slot, int number, byte[][] within) => context => context.Frames[slot].Field(number, within);

    private static Evaluator Meta(int slot, MetaField field) => context => context.Frames[slot].Meta(field);

    private static Evaluator Member(Evaluator target, byte[] name) => context => target(context).Member(name);

    private static Evaluator Element(Evaluator target, Evaluator index) => context => index(context) switch
    {
        { IsString: true } name => target(context).Member(name.Bytes),
        { IsNumber: true } number when number.Real == number.Integer => target(context).Item(number.Integer),
        var other => other.Unknown,
    };

    private static Evaluator Object(byte[][] names, Evaluator[] values) => context =>
    {
        var json = new ByteBuffer();
        json.Add((byte)'{');
        for (var i = 0; i < names.Length; i++)
        {
            json.AddMember(names[i], values[i](context));
        }

        return json.Close((byte)'}');
    };

    private static Evaluator Case(bool hasSubject, Evaluator[] parts) => context =>
    {
        var subject = hasSubject ? parts[0](context) : default;
        for (var i = hasSubject ? 1 : 0; i + 1 < parts.Length; i += 2)
        {
            var when = parts[i](context);
            if (hasSubject ? subject.IsValued && ValueOrder.Compare(subject, when, TextCollation.Binary) == 0 : when.IsTrue)
            {
                return parts[i + 1](context);
            }
        }

        return parts[^1](context);
    };

    private static Evaluator Quantified(Quantifier quantifier, int register, Evaluator array, Evaluator condition) => context =>
    {
        var items = array(context);
        if (items.Kind != ValueKind.Array)
        {
            return quantifier == Quantifier.Every ? items.Unknown : Value.False;
        }

        // Variables of one name share a register, so the outer one's value is put back.
        var (outer, isAny, holds) = (context.Registers[register], quantifier == Quantifier.Any, quantifier == Quantifier.Every);
        foreach (var item in items.Items)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            context.Registers[register] = item;
            if ((holds = condition(context).IsTrue) == isAny)
            {
                break;
            }
        }

        context.Registers[register] = outer;
        return Value.Of(holds);
    };

    private int RegisterOf(Dictionary<string, int> registers, string name) => registers.TryGetValue(name, out var number) ? number : registers[name] = NewRegister();

    /// <summary>Names that lead into a document are followed without reading the objects on the way.</summary>
    private Evaluator? Path(MemberExpr member, byte[][] within) => member.Target switch
    {
        SourceRef { IsItem: false } source => Field(source.Slot, _fields[source.Slot].Add(member.Name), within),
        MemberExpr outer when !_known.ContainsKey(outer) => Path(outer, [Encoding.UTF8.GetBytes(member.Name), .. within]),
        _ => null,
    };

    private Evaluator CompileNode(Expr expr) => expr switch
    {
        LiteralExpr literal => Constant(literal.Value),
        ParameterExpr parameter => Register(RegisterOf(_parameters, parameter.Name)),
        VariableRef variable => Register(RegisterOf(_variables, variable.Name)),
        SourceRef source => Source(source.Slot, source.IsItem),
        MetaRef meta => Meta(meta.Slot, meta.Field),
        MemberExpr member => Path(member, []) ?? Member(Compile(member.Target), Encoding.UTF8.GetBytes(member.Name)),
        ElementExpr => Element(Compile(expr.Operands[0]), Compile(expr.Operands[1])),
        ArrayExpr => ArrayFunctions.ArrayOf(Compile(expr.Operands)),
        ObjectExpr members => Object([.. members.Names.Select(Encoding.UTF8.GetBytes)], Compile(expr.Operands)),
        CaseExpr choice => Case(choice.HasSubject, Compile(expr.Operands)),
        QuantifiedExpr each => Quantified(each.Quantifier, RegisterOf(_variables, each.Variable), Compile(each.Array), Compile(each.Condition)),
        CollateExpr => Compile(expr.Operands[0]),
        OperatorExpr op => Operators.Compile(op, this),
        CallExpr call => FunctionLibrary.Compile(call, this),
        IndexCallRef call => planner!.CompileIndexCall(call),
        _ => throw QueryErrors.Invalid($"A subquery can only follow EXISTS or IN."),
    };
}
