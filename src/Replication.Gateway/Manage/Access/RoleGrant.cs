using System.Text.Json;

namespace Replication.Gateway;

/// <summary>A role on something, written <c>role</c>, <c>role[bucket]</c>, <c>role[bucket:scope]</c> or <c>role[bucket:scope:collection]</c>.</summary>
/// <param name="Role">The role.</param>
/// <param name="Names">Those in the brackets. A star stands for all.</param>
internal sealed record RoleGrant(ManageRole Role, string[] Names)
{
    private const string Any = "*";
    private static readonly string[] Members = ["bucket_name", "scope_name", "collection_name"];

    /// <summary>Null unless it is a role with the names that it takes.</summary>
    public static RoleGrant? Parse(string text)
    {
        var open = text.IndexOf('[', StringComparison.Ordinal);
        var (role, names) = open < 0 ? (ManageRole.Find(text), []) : (text[^1] == ']' ? ManageRole.Find(text[..open]) : null, text[(open + 1)..^1].Split(':'));
        var fits = role?.Reach switch
        {
            RoleReach.Cluster => names.Length == 0,
            RoleReach.Bucket => names.Length == 1,
            _ => names.Length is >= 1 and <= 3,
        };
        return role is not null && fits && names.All(name => name.Length is > 0 and <= Limits.NameLength) && names.SkipWhile(name => name != Any).All(name => name == Any) ? new(role, names) : null;
    }

    /// <summary>Whether it gives a right on all of what is named. With no names at all, on anything.</summary>
    public bool Gives(Permission permission, string[] names) =>
        Role.Permissions?.Contains(permission) != false && (names.Length == 0 || Names.Index().All(own => own.Item == Any || own.Item == names.ElementAtOrDefault(own.Index)));

    public void WriteMembers(Utf8JsonWriter writer)
    {
        writer.WriteString("role", Role.Name);
        foreach (var (member, name) in Members.Zip(Names))
        {
            writer.WriteString(member, name);
        }
    }

    public override string ToString() => Names.Length == 0 ? Role.Name : $"{Role.Name}[{string.Join(':', Names)}]";
}
