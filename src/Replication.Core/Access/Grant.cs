using MessagePack;

namespace Replication.Core;

/// <summary>Something that a user or a role can hold: a channel of one collection, or a role.</summary>
/// <param name="Collection">The collection's number, or one of the two numbers below that no collection has.</param>
/// <param name="Name">The channel, or the role without its prefix.</param>
internal readonly record struct Grant(int Collection, string Name)
{
    private const int RoleKind = 0;
    private const int ExistenceKind = -1;

    /// <summary>Held by a principal while it exists. Documents can make grants to one that does not.</summary>
    public static Grant Existence => new(ExistenceKind, "");

    public bool IsRole => Collection == RoleKind;

    public bool IsChannel => Collection > 0;

    public static Grant Role(string name) => new(RoleKind, name);

    public static void Write(ref MessagePackWriter writer, Grant grant)
    {
        writer.WriteArrayHeader(2);
        writer.Write(grant.Collection);
        writer.Write(grant.Name);
    }

    public static Grant Read(ref MessagePackReader reader)
    {
        reader.ReadArrayHeader();
        return new Grant(reader.ReadInt32(), reader.ReadText());
    }
}

/// <summary>A grant that a revision makes while it is current.</summary>
/// <param name="Principal">A user's name, or a role's with <see cref="Principal.RolePrefix"/>.</param>
/// <param name="Grant">What is granted.</param>
internal readonly record struct DocumentGrant(string Principal, Grant Grant);

/// <summary>How a principal holds one grant.</summary>
/// <param name="Grant">The grant.</param>
/// <param name="Sources">How many give it now: the principal's own settings, and each document.</param>
/// <param name="Spans">When any did.</param>
internal readonly record struct Holding(Grant Grant, long Sources, Spans Spans);
