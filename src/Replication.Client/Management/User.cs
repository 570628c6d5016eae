namespace Replication.Client;

/// <summary>A user, as it is saved.</summary>
/// <param name="username">The name that it signs in under.</param>
public sealed class User(string username)
{
    /// <summary>The name that it signs in under.</summary>
    public string Username => username;

    /// <summary>A name for people.</summary>
    public string? DisplayName { get; set; }

    /// <summary>At least 6 characters. It is never read back.</summary>
    public string? Password { get; set; }

    /// <summary>Its own roles.</summary>
    public IEnumerable<Role> Roles { get; set; } = [];

    /// <summary>The groups whose roles it has too.</summary>
    public IEnumerable<string> Groups { get; set; } = [];
}

/// <summary>A user, as it is read.</summary>
/// <param name="Username">The name that it signs in under.</param>
/// <param name="DisplayName">A name for people.</param>
/// <param name="Groups">Its groups.</param>
/// <param name="EffectiveRolesAndOrigins">All of its roles, and where it has each from.</param>
/// <param name="PasswordChanged">When its password was set.</param>
public sealed record UserAndMetaData(string Username, string DisplayName, IEnumerable<string> Groups, IEnumerable<RoleAndOrigins> EffectiveRolesAndOrigins, DateTimeOffset PasswordChanged)
{
    /// <summary>Its own roles, and those of its groups.</summary>
    public IEnumerable<Role> EffectiveRoles => EffectiveRolesAndOrigins.Select(each => each.Role);

    /// <summary>The user with its own roles alone, to be changed and saved.</summary>
    public User User() => new(Username)
    {
        DisplayName = DisplayName,
        Groups = [.. Groups],
        Roles = [.. EffectiveRolesAndOrigins.Where(each => each.Origins.Any(origin => origin.Type == "user")).Select(each => each.Role)],
    };
}

/// <summary>A named set of roles.</summary>
/// <param name="name">Its name.</param>
public sealed class Group(string name)
{
    /// <summary>Its name.</summary>
    public string Name => name;

    /// <summary>What it is for.</summary>
    public string? Description { get; set; }

    /// <summary>What its members have.</summary>
    public IEnumerable<Role> Roles { get; set; } = [];
}

/// <summary>A role, on as much as is named. A star stands for all.</summary>
/// <param name="roleName">Such as <c>data_reader</c>.</param>
/// <param name="bucketName">Null for a role on the cluster.</param>
/// <param name="scopeName">Null for the whole bucket.</param>
/// <param name="collectionName">Null for the whole scope.</param>
public sealed class Role(string roleName, string? bucketName = null, string? scopeName = null, string? collectionName = null)
{
    /// <summary>The role's name.</summary>
    public string Name => roleName;

    /// <summary>Its bucket, if it has one.</summary>
    public string? Bucket => bucketName;

    /// <summary>Its scope, if it has one.</summary>
    public string? Scope => scopeName;

    /// <summary>Its collection, if it has one.</summary>
    public string? Collection => collectionName;

    /// <summary>As the server writes it, such as <c>data_reader[travel:stay]</c>.</summary>
    public override string ToString() => (Bucket ?? Scope ?? Collection) is null ? Name : $"{Name}[{$"{Bucket}:{Scope}:{Collection}".TrimEnd(':')}]";
}

/// <summary>A role of a user's, and where the user has it from.</summary>
/// <param name="Role">The role.</param>
/// <param name="Origins">One or more.</param>
public sealed record RoleAndOrigins(Role Role, IEnumerable<Origin> Origins);

/// <summary>Where a user has a role from.</summary>
/// <param name="Type"><c>user</c> or <c>group</c>.</param>
/// <param name="Name">The group's name.</param>
public sealed record Origin(string Type, string? Name);

/// <summary>A role that can be granted.</summary>
/// <param name="Role">Its name.</param>
/// <param name="DisplayName">A name for people.</param>
/// <param name="Description">What it allows.</param>
public sealed record RoleAndDescription(string Role, string DisplayName, string Description);
