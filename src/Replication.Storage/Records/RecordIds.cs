namespace Replication.Storage;

/// <summary>The ranges of record ids. Each counts upwards, and no committed id is used twice.</summary>
internal static class RecordIds
{
    /// <summary>The <see cref="Storage.Manifest"/>: the one record that is overwritten.</summary>
    public const long Manifest = 0;

    /// <summary>Pieces of the log of pending rows.</summary>
    public const long FirstRowLog = 1L << 56;

    /// <summary>Lists of records to delete.</summary>
    public const long FirstGarbage = 2L << 56;

    /// <summary>Runs, and chunks of large values.</summary>
    public const long FirstTree = 3L << 56;

    public static string Describe(long id) => id switch
    {
        >= FirstTree => $"tree record {id - FirstTree}",
        >= FirstGarbage => $"garbage list {id - FirstGarbage}",
        >= FirstRowLog => $"row log record {id - FirstRowLog}",
        Manifest => "the manifest",
        _ => $"record {id}",
    };
}
