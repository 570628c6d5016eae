namespace Replication.Core;

/// <summary>What is stored for a user or a role. The row outlives a deletion, and can come before a creation.</summary>
/// <param name="Name">A user's name, or a role's with <see cref="RolePrefix"/>.</param>
/// <param name="Sequence">When it was last saved or deleted; zero if never.</param>
/// <param name="Stamp">When anything about it last changed, grants by documents included.</param>
/// <param name="Grants">What its own settings grant it.</param>
/// <param name="Profile">Those settings, which are the gateway's business; empty unless it exists.</param>
internal sealed record Principal(string Name, long Sequence, long Stamp, Grant[] Grants, ReadOnlyMemory<byte> Profile)
{
    /// <summary>No user's name has a colon, so users and roles share one space of names.</summary>
    public const string RolePrefix = "role:";

    public const string Guest = "GUEST";

    public bool Exists => !Profile.IsEmpty;

    public static string WithoutPrefix(string name) => name.StartsWith(RolePrefix, StringComparison.Ordinal) ? name[RolePrefix.Length..] : name;

    public static Principal Absent(string name) => new(name, 0, 0, [], default);
}
