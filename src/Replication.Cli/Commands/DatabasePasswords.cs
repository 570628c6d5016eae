namespace Replication.Cli;

/// <summary>The passwords of encrypted databases. They come only from the environment, which the process list does not show.</summary>
internal static class DatabasePasswords
{
    public const string Variable = "REPLICATION_DATABASE_PASSWORD";
    public const string NewVariable = "REPLICATION_NEW_DATABASE_PASSWORD";
    public const string TargetVariable = "REPLICATION_TARGET_PASSWORD";

    /// <summary>For every database that a command opens or creates.</summary>
    public static EncryptionKey? Current => Read(Variable);

    public static EncryptionKey? New => Read(NewVariable);

    /// <summary>For the other folder of a sync, if that differs. Empty says that it is not encrypted.</summary>
    public static EncryptionKey? Target => Environment.GetEnvironmentVariable(TargetVariable) switch
    {
        null => Current,
        "" => null,
        _ => Read(TargetVariable),
    };

    /// <summary>An empty one is refused, or a script whose secret failed to load would quietly write plaintext.</summary>
    private static EncryptionKey? Read(string variable) => Environment.GetEnvironmentVariable(variable) switch
    {
        null => null,
        "" => throw new WrongCallException($"{variable} is set, but empty. Give it a password, or unset it."),

        // Bytes that are not UTF-8 all arrive as this character, so different passwords would become one.
        var password when password.Contains('\uFFFD') => throw new WrongCallException($"{variable} is not valid UTF-8."),
        var password => new EncryptionKey(password),
    };
}
