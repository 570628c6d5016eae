namespace Replication.Querying;

/// <summary>Puts references in place of an expression's names, and hands each collation down to the comparisons under it.</summary>
internal sealed class ExprBinder(NameScope scope, Func<SelectStatement, BoundSelect> bindSubquery)
{
    /// <summary>Binds an index's expression, in which every name is a property of one source.</summary>
    public static Expr BindForIndex(Expr expr, SourceRef source)
    {
        var scope = new NameScope(null);
        scope.Declare("", source);
        var bound = Aggregate.Refuse(new ExprBinder(scope, _ => throw QueryErrors.Invalid($"An index cannot use a subquery.")).Bind(expr), "an index");
        foreach (var node in bound.Walk())
        {
            var changing = node switch
            {
                ParameterExpr => "a parameter",
                IndexCallRef call => call.Name,
                MetaRef { Field: MetaField.Expiration } => "an expiration",
                MetaRef { Field: MetaField.Cas } => "a CAS",
                CollateExpr { Collation.IsOfSystem: true } or OperatorExpr { Collation.IsOfSystem: true } or CallExpr { Collation.IsOfSystem: true } => "the system's collation of a locale",
                _ => null,
            };
            _ = changing is null ? 0 : throw QueryErrors.Invalid($"An index cannot use {changing}, which can change while the document does not.");
        }

        return bound;
    }

    public Expr Bind(Expr expr) => Bind(expr, TextCollation.Binary);

    private static Expr Member(Expr target, string name) =>
        target is SourceRef { IsItem: false } source && name is "_id" or "_sequence" or "_revisionID" or "_deleted" or "_expiration"
            ? new MetaRef(source.Slot, MetaRef.Find(name[1..]).GetValueOrDefault())
            : new MemberExpr(target, name);

    private static Expr Plain(Expr expr) => CollateExpr.Split(expr).Expr;

    private Expr Bind(Expr expr, TextCollation collation) => expr switch
    {
        NameExpr { Name: var name } => scope.FindVariable(name) ?? (Expr?)scope.FindSource(name)
            ?? (scope.Columns.TryGetValue(name, out var column) ? scope.Repeat(column) : Member(scope.Implied($"the property {Quoting.Quote(name)}"), name)),
        StarExpr => scope.Implied("*"),
        MetaExpr meta when Collection(meta) is var slot =>
            new ObjectExpr([.. MetaRef.Listed.Select(MetaRef.NameOf)], [.. MetaRef.Listed.Select(field => new MetaRef(slot, field))]),
        MemberExpr { Target: MetaExpr meta } member => new MetaRef(
            Collection(meta),
            MetaRef.Find(member.Name) ?? throw QueryErrors.Invalid($"META() has no {Quoting.Quote(member.Name)}. It has id, sequence, revisionID, deleted, expiration and cas.")),
        MemberExpr { Target: NameExpr first } member when scope.FindVariable(first.Name) is null && scope.FindSource($"{first.Name}.{member.Name}") is { } source => source,
        MemberExpr member => Member(Plain(Bind(member.Target, collation)), member.Name),
        CollateExpr collate => new CollateExpr(Plain(Bind(collate.Operands[0], collate.Collation)), collate.Collation),
        QuantifiedExpr each => Bind(each, collation),
        SubqueryExpr subquery => Bind(subquery),
        IndexCallExpr call => new IndexCallRef(call.Name.ToUpperInvariant(), IndexOwner(call), call.Index, [.. call.Operands.Select(operand => Plain(Bind(operand, collation)))]),
        _ => BindOperands(expr, collation),
    };

    /// <summary>A collation on an operand outranks one from around, and then has done its work.</summary>
    private Expr BindOperands(Expr expr, TextCollation collation)
    {
        var bound = expr.Map(operand => Bind(operand, collation));
        collation = bound.Operands.OfType<CollateExpr>().FirstOrDefault()?.Collation ?? collation;
        return bound.Map(Plain) switch
        {
            OperatorExpr { Operator: Operator.In, Operands: [var subject, ArrayExpr list] } op when !list.Operands.All(item => item is LiteralExpr { Value.IsMissing: false } or ParameterExpr) =>
                op with { Collation = collation, Operands = [subject, list with { KeepsMissing = true }] },
            OperatorExpr op when op.Operator is Operator.Equal or Operator.NotEqual or Operator.Is or (>= Operator.Like and <= Operator.GreaterOrEqual) => op with { Collation = collation },
            CallExpr call => PredictionCalls.Normalized(FunctionLibrary.Checked(call with { Name = call.Name.ToUpperInvariant(), Collation = collation })),
            var other => other,
        };
    }

    private QuantifiedExpr Bind(QuantifiedExpr each, TextCollation collation)
    {
        var array = Plain(Bind(each.Array, collation));
        scope.Variables.Push(each.Variable);
        var condition = Plain(Bind(each.Condition, collation));
        scope.Variables.Pop();
        return new QuantifiedExpr(each.Quantifier, each.Variable, array, condition);
    }

    private SubqueryRef Bind(SubqueryExpr subquery)
    {
        var select = bindSubquery(subquery.Select);
        var own = select.Sources.Select(source => source.Slot).ToHashSet();
        var outside = select.Expressions.SelectMany(expr => expr.Walk())
            .Where(node => node is SlotRef read ? !own.Contains(read.Slot) : node is VariableRef variable && scope.FindVariable(variable.Name) is not null)
            .Select(node => node is IndexCallRef call ? new SourceRef(call.Slot) : node);
        return new SubqueryRef(select, [.. outside.Distinct()]);
    }

    /// <summary>As in Couchbase Lite, an index that names no source is one of the first, also in a join.</summary>
    private int IndexOwner(IndexCallExpr call) =>
        call.Source is null && scope.Sources.FirstOrDefault().Ref is { IsItem: false } first ? first.Slot : Collection(call.Source, $"{call.Name}()");

    /// <summary>As in Couchbase Lite, a bare META() in a join is of the first collection.</summary>
    private int Collection(MetaExpr meta) => meta.Source is null && scope.Sources.FirstOrDefault().Ref is { IsItem: false } first ? first.Slot : Collection(meta.Source, "META()");

    private int Collection(string? name, string what) => (name is null ? scope.Implied(what) : scope.FindSource(name)) is { IsItem: false } source
        ? source.Slot
        : throw QueryErrors.Invalid($"{what} needs a collection of the query, and {Quoting.Quote(name ?? "an item of an array")} is none.");
}
