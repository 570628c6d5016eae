namespace Replication.Cli;

internal static class ExitCode
{
    /// <summary>All of the work was done.</summary>
    public const int Done = 0;

    /// <summary>Some of it was not.</summary>
    public const int Unfinished = 1;

    public const int WrongCall = 2;
}
