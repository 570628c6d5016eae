using Replication.Querying;
using Replication.Typed;
using static Replication.Querying.Exprs;

namespace Replication.Linq;

/// <summary>A C# value as the query has it.</summary>
/// <param name="Raw">Its JSON, which is what an index would hold.</param>
/// <param name="Codec">How that is written.</param>
internal sealed record Operand(Expr Raw, Codec Codec)
{
    /// <summary>What C# has where <see cref="Raw"/> is MISSING. It is itself MISSING if that cannot be.</summary>
    public Value Absent { get; init; } = Value.Null;

    /// <summary>Set if it is a whole document. <see cref="Raw"/> is then the name of its source.</summary>
    public DocumentModel? Model { get; init; }

    /// <summary>If it may be no object at all, as in an outer join, the condition on which it is one.</summary>
    public Expr? Presence { get; init; }

    /// <summary>The value, which is never MISSING.</summary>
    public Expr Whole => Absent.IsMissing || Raw is LiteralExpr ? Raw : Call("IFMISSING", Raw, new LiteralExpr(Absent));

    /// <summary>The value, in which null may be MISSING.</summary>
    public Expr Loose => Absent.IsValued ? Whole : Raw;

    /// <summary>The same value as the serializer writes it by default.</summary>
    /// <exception cref="ReplicationException">A converter writes it.</exception>
    public Operand Plain => Codec.Spelling switch
    {
        Spelling.EnumName => Map(raw => Call("CLR_ENUM", raw, Codec.Names!), Codec.Type),
        Spelling.QuotedNumber => Map(raw => Call("TONUMBER", raw), Codec.Type),
        Spelling.Opaque => throw Refusals.Of($"the use of a {Refusals.NameOf(Codec.Type)} that has a converter", "it can only be tested for equality"),
        _ => this,
    };

    /// <summary>A value that compares in the query as this does in C#.</summary>
    public Operand Key => Plain is var plain && !Codec.IsScalar(Codec.Type) ? throw Refusals.Of($"the comparison of a whole {Refusals.NameOf(Codec.Type)}", "compare its properties")
        : Codec.Type == typeof(decimal) ? plain.Map(raw => Call("CLR_DECIMAL_KEY", raw), typeof(string))
        : Codec.Type == typeof(DateTime) ? plain.Map(raw => Call("CLR_DATE", raw, Of("Ticks")), typeof(long))
        : Codec.Type == typeof(DateTimeOffset) ? plain.Map(raw => Call("CLR_DATE", raw, Of("UtcTicks")), typeof(long))
        : Codec.Type == typeof(TimeSpan) ? plain.Map(raw => Call("CLR_SPAN", raw), typeof(long))
        : plain;

    /// <summary>A value that is equal to another's when they are equal in C#. A document is known by its id.</summary>
    public Operand Identity => Model is not null ? Meta(MetaField.Id) : Codec.Spelling is Spelling.EnumName or Spelling.Opaque ? this : Key;

    /// <summary>What to sort by. A decimal's double does most of the work, since an index can have that.</summary>
    public Operand[] SortKeys => Codec.Type == typeof(decimal) ? [Plain, Key] : [Key];

    public static Operand Computed(Expr expr, Type type) => new(expr, Codec.Of(type));

    public static Operand Literal(Value value, Codec codec) => new(new LiteralExpr(value), codec) { Absent = Value.Missing };

    /// <summary>Works out an expression of literals.</summary>
    public static Value Evaluate(Expr expr)
    {
        var compiler = new ExprCompiler(slots: 0);
        var evaluate = compiler.Compile(expr);
        return evaluate(compiler.NewContext());
    }

    public Operand Meta(MetaField field) =>
        new(new MemberExpr(new MetaExpr(((NameExpr)Raw).Name), MetaRef.NameOf(field)), Codec.Of(typeof(string))) { Absent = Presence is null ? Value.Missing : Value.Null };

    /// <summary>Applies a function that gives NULL and MISSING back as they are. What is absent is worked out now, so the function's value can be indexed.</summary>
    public Operand Map(Func<Expr, Expr> function, Type type) => Raw is LiteralExpr
        ? Literal(Evaluate(function(Raw)), Codec.Of(type))
        : new(function(Raw), Codec.Of(type)) { Absent = Absent.IsValued ? Evaluate(function(new LiteralExpr(Absent))) : Absent };

    /// <summary>A property of an object.</summary>
    public Operand Member(StoredProperty property)
    {
        if (Model is not null && property.Metadata is { } field)
        {
            return Meta(field);
        }

        // The object that stands in for an absent one may have other values than an empty one would.
        var inherited = Absent.Member(System.Text.Encoding.UTF8.GetBytes(property.Key));
        var isInherited = !inherited.IsMissing && ValueOrder.Compare(inherited, property.Absent, TextCollation.Binary) != 0;
        var member = new Operand(new MemberExpr(isInherited ? Whole : Raw, property.Key), property.Codec) { Absent = property.Absent, Presence = Presence };
        return Presence is null ? member : member with { Raw = member.Absent.IsValued ? new CaseExpr(false, [Presence, member.Whole, Null]) : member.Raw, Absent = Value.Null };
    }
}
