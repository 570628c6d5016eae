namespace Replication.Storage.Tests;

/// <summary>What becomes of the changes that were not flushed.</summary>
public enum PowerCut
{
    KeepsAll,
    DropsAll,
    DropsSomeWrites,
    TearsWrites,
}
