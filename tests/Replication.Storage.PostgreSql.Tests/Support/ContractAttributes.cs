namespace Replication.Storage.Tests;

/// <summary>Hides xUnit's own from the contract's suite, which in this project skips by name without a server.</summary>
[AttributeUsage(AttributeTargets.Method)]
public sealed class FactAttribute : Xunit.FactAttribute
{
    public FactAttribute() => Skip = Needs.ReasonToSkip(Needs.Postgres);
}

/// <inheritdoc cref="FactAttribute"/>
[AttributeUsage(AttributeTargets.Method)]
public sealed class TheoryAttribute : Xunit.TheoryAttribute
{
    public TheoryAttribute() => Skip = Needs.ReasonToSkip(Needs.Postgres);
}
