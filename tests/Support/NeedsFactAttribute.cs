namespace Replication.Testing;

/// <summary>A test that needs something outside the project, whose path is in an environment variable. Without it, it skips by name.</summary>
[AttributeUsage(AttributeTargets.Method)]
public sealed class NeedsFactAttribute : FactAttribute
{
    public NeedsFactAttribute(string variable) => (Variable, Skip) = (variable, Needs.ReasonToSkip(variable));

    public string Variable { get; }
}

/// <inheritdoc cref="NeedsFactAttribute"/>
[AttributeUsage(AttributeTargets.Method)]
public sealed class NeedsTheoryAttribute : TheoryAttribute
{
    public NeedsTheoryAttribute(string variable) => (Variable, Skip) = (variable, Needs.ReasonToSkip(variable));

    public string Variable { get; }
}

/// <summary>The environment variables that tests may need.</summary>
public static class Needs
{
    /// <summary>The command-line driver of the real Couchbase Lite engine.</summary>
    public const string RealPeer = "CBLPEER";

    /// <summary>A folder of conversations recorded between real peers.</summary>
    public const string Captures = "REPLICATION_CAPTURES";

    public static string PathOf(string variable) => Environment.GetEnvironmentVariable(variable) ?? throw new InvalidOperationException($"{variable} is not set.");

    internal static string? ReasonToSkip(string variable) => string.IsNullOrEmpty(Environment.GetEnvironmentVariable(variable)) ? $"Needs {variable}." : null;
}
