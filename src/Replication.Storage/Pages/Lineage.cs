namespace Replication.Storage;

/// <summary>
/// How a rewritten data file keeps its database's identity. The claim holds only in the very file that it names, so a copy of
/// that file is still noticed.
/// </summary>
internal readonly record struct Lineage(Guid File, Guid Identity)
{
    public Guid IdentityIn(Guid file) => file == File ? Identity : file;
}
