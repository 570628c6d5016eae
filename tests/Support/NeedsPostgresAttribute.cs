namespace Replication.Testing;

/// <summary>A test that needs a PostgreSQL server. Without one, it skips by name.</summary>
[AttributeUsage(AttributeTargets.Method)]
public sealed class NeedsPostgresAttribute : FactAttribute
{
    public NeedsPostgresAttribute() => Skip = Needs.ReasonToSkip(Needs.Postgres);
}

/// <inheritdoc cref="NeedsPostgresAttribute"/>
[AttributeUsage(AttributeTargets.Method)]
public sealed class NeedsPostgresTheoryAttribute : TheoryAttribute
{
    public NeedsPostgresTheoryAttribute() => Skip = Needs.ReasonToSkip(Needs.Postgres);
}
