namespace Replication.Storage.PostgreSql;

/// <summary>A statement, with the values of <c>$1</c>, <c>$2</c> and so on.</summary>
internal readonly record struct Sql(string Text, params object[] Values)
{
    /// <summary>For housekeeping and pins, whose loss in a crash is harmless. It lasts to the end of the statements that are sent with it.</summary>
    public static Sql WithoutFlush { get; } = new("SELECT WHERE set_config('synchronous_commit', 'off', true) IS NULL");
}
