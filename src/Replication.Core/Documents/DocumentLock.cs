namespace Replication.Core;

/// <summary>A client's lock on a document. It stays in the record, live or not, until the next write.</summary>
/// <param name="Cas">What clients know the document by since it was locked. No write ever has it.</param>
/// <param name="Until">When it ends, in Unix milliseconds.</param>
internal sealed record DocumentLock(ulong Cas, long Until)
{
    public bool HoldsAt(DateTimeOffset now) => now.ToUnixTimeMilliseconds() < Until;
}
