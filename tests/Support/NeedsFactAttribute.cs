namespace Replication.Testing;

/// <summary>A test that needs something outside the project, whose path is in an environment variable. Without it, it skips by name.</summary>
[AttributeUsage(AttributeTargets.Method)]
public sealed class NeedsFactAttribute : FactAttribute
{
    public NeedsFactAttribute(string variable, string? another = null) => (Variable, Another, Skip) = (variable, another, Needs.ReasonToSkip(variable) ?? Needs.ReasonToSkip(another ?? variable));

    public string Variable { get; }

    public string? Another { get; }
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

    /// <summary>An Npgsql connection string of a server on which tests may create schemas, databases and roles.</summary>
    public const string Postgres = "REPLICATION_POSTGRES";

    /// <summary>The folder of PostgreSQL's programs, for tests that stop and restore a server of their own.</summary>
    public const string PostgresPrograms = "REPLICATION_POSTGRES_BIN";

    /// <summary>A JSON file of the test vectors that Couchbase's RFCs give for field-level encryption.</summary>
    public const string EncryptionVectors = "REPLICATION_ENCRYPTION_VECTORS";

    /// <summary>The program of HashiCorp Vault.</summary>
    public const string Vault = "REPLICATION_VAULT";

    /// <summary>The program of the HAProxy load balancer.</summary>
    public const string Haproxy = "REPLICATION_HAPROXY";

    public static string PathOf(string variable) => Environment.GetEnvironmentVariable(variable) ?? throw new InvalidOperationException($"{variable} is not set.");

    internal static string? ReasonToSkip(string variable) => string.IsNullOrEmpty(Environment.GetEnvironmentVariable(variable)) ? $"Needs {variable}." : null;
}
