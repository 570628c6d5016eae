using Replication.Querying;

namespace Replication.Builder;

/// <summary>A part of a document or of its metadata. In a join it must say whose.</summary>
public sealed class PropertyExpression : Expression
{
    private readonly Func<string?, Expr> _of;

    internal PropertyExpression(Func<string?, Expr> of)
        : base(of(null)) => _of = of;

    /// <summary>The same part of the source that has this alias.</summary>
    public Expression From(string alias) => new(_of(Arguments.Name(alias)));
}
