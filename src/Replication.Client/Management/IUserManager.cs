namespace Replication.Client;

/// <summary>The users and groups of the manage port. A change holds at once on every node.</summary>
public interface IUserManager
{
    /// <summary>Reads a user.</summary>
    Task<UserAndMetaData> GetUserAsync(string username, GetUserOptions? options = null);

    /// <summary>Lists the users. The administrator is not among them.</summary>
    Task<IEnumerable<UserAndMetaData>> GetAllUsersAsync(GetAllUsersOptions? options = null);

    /// <summary>Creates or replaces a user. Without a password, one that is there keeps its own.</summary>
    Task UpsertUserAsync(User user, UpsertUserOptions? options = null);

    /// <summary>Deletes a user.</summary>
    Task DropUserAsync(string username, DropUserOptions? options = null);

    /// <summary>Changes the password of the user who is signed in. This cluster object goes on with the new one.</summary>
    Task ChangeUserPasswordAsync(string password, ChangePasswordOptions? options = null);

    /// <summary>Lists the roles that can be granted.</summary>
    Task<IEnumerable<RoleAndDescription>> GetRolesAsync(AvailableRolesOptions? options = null);

    /// <summary>Reads a group.</summary>
    Task<Group> GetGroupAsync(string groupName, GetGroupOptions? options = null);

    /// <summary>Lists the groups.</summary>
    Task<IEnumerable<Group>> GetAllGroupsAsync(GetAllGroupsOptions? options = null);

    /// <summary>Creates or replaces a group.</summary>
    Task UpsertGroupAsync(Group group, UpsertGroupOptions? options = null);

    /// <summary>Deletes a group. Its members lose its roles.</summary>
    Task DropGroupAsync(string groupName, DropGroupOptions? options = null);
}

/// <summary>For <c>GetUserAsync</c>.</summary>
public sealed class GetUserOptions : OperationOptions<GetUserOptions>;

/// <summary>For <c>GetAllUsersAsync</c>.</summary>
public sealed class GetAllUsersOptions : OperationOptions<GetAllUsersOptions>;

/// <summary>For <c>UpsertUserAsync</c>.</summary>
public sealed class UpsertUserOptions : OperationOptions<UpsertUserOptions>;

/// <summary>For <c>DropUserAsync</c>.</summary>
public sealed class DropUserOptions : OperationOptions<DropUserOptions>;

/// <summary>For <c>ChangeUserPasswordAsync</c>.</summary>
public sealed class ChangePasswordOptions : OperationOptions<ChangePasswordOptions>;

/// <summary>For <c>GetRolesAsync</c>.</summary>
public sealed class AvailableRolesOptions : OperationOptions<AvailableRolesOptions>;

/// <summary>For <c>GetGroupAsync</c>.</summary>
public sealed class GetGroupOptions : OperationOptions<GetGroupOptions>;

/// <summary>For <c>GetAllGroupsAsync</c>.</summary>
public sealed class GetAllGroupsOptions : OperationOptions<GetAllGroupsOptions>;

/// <summary>For <c>UpsertGroupAsync</c>.</summary>
public sealed class UpsertGroupOptions : OperationOptions<UpsertGroupOptions>;

/// <summary>For <c>DropGroupAsync</c>.</summary>
public sealed class DropGroupOptions : OperationOptions<DropGroupOptions>;
