using System.Text.Json;

namespace Replication.Client;

internal sealed class UserManager(Dispatcher dispatcher) : IUserManager
{
    private const string Users = "/settings/rbac/users/local";
    private const string Groups = "/settings/rbac/groups";

    private readonly ManageCalls _calls = new(dispatcher);

    public async Task<UserAndMetaData> GetUserAsync(string username, GetUserOptions? options = null) =>
        UserOf(await _calls.ReadAsync("get_user", PathOf(Users, username), options).ConfigureAwait(false));

    public Task<IEnumerable<UserAndMetaData>> GetAllUsersAsync(GetAllUsersOptions? options = null) => ListAsync("get_users", Users, options, UserOf);

    public async Task UpsertUserAsync(User user, UpsertUserOptions? options = null) => await _calls.SendAsync(
        "upsert_user", HttpMethod.Put, PathOf(Users, user.Username), options, ("name", user.DisplayName), ("password", user.Password), ("roles", ListOf(user.Roles)), ("groups", ListOf(user.Groups)))
        .ConfigureAwait(false);

    public async Task DropUserAsync(string username, DropUserOptions? options = null) =>
        await _calls.SendAsync("drop_user", HttpMethod.Delete, PathOf(Users, username), options).ConfigureAwait(false);

    public async Task ChangeUserPasswordAsync(string password, ChangePasswordOptions? options = null)
    {
        await _calls.SendAsync("change_password", HttpMethod.Post, "/controller/changePassword", options, ("password", password)).ConfigureAwait(false);
        dispatcher.Connections.UsePassword(password);
    }

    public Task<IEnumerable<RoleAndDescription>> GetRolesAsync(AvailableRolesOptions? options = null) =>
        ListAsync("get_roles", "/settings/rbac/roles", options, json => new RoleAndDescription(Text(json, "role")!, Text(json, "name")!, Text(json, "desc")!));

    public async Task<Group> GetGroupAsync(string groupName, GetGroupOptions? options = null) =>
        GroupOf(await _calls.ReadAsync("get_group", PathOf(Groups, groupName), options).ConfigureAwait(false));

    public Task<IEnumerable<Group>> GetAllGroupsAsync(GetAllGroupsOptions? options = null) => ListAsync("get_groups", Groups, options, GroupOf);

    public async Task UpsertGroupAsync(Group group, UpsertGroupOptions? options = null) =>
        await _calls.SendAsync("upsert_group", HttpMethod.Put, PathOf(Groups, group.Name), options, ("description", group.Description), ("roles", ListOf(group.Roles))).ConfigureAwait(false);

    public async Task DropGroupAsync(string groupName, DropGroupOptions? options = null) =>
        await _calls.SendAsync("drop_group", HttpMethod.Delete, PathOf(Groups, groupName), options).ConfigureAwait(false);

    private static string PathOf(string kind, string name) => $"{kind}/{Addresses.Segment(name, "name")}";

    /// <summary>A comma within an item would make it two, and so grant what was not meant.</summary>
    private static string ListOf<T>(IEnumerable<T> items) => string.Join(',', items.Select(item =>
        $"{item}" is var text && text.Contains(',', StringComparison.Ordinal) ? throw new InvalidArgumentException($"{Quoting.Quote(text)} has a comma, which no role or group has.") : text));

    private static string? Text(JsonElement json, string name) => BlobFinder.StringOf(json, name);

    private static T[] Each<T>(JsonElement json, string name, Func<JsonElement, T> read) => [.. json.GetProperty(name).EnumerateArray().Select(read)];

    private static Role RoleOf(JsonElement json) => new(Text(json, "role")!, Text(json, "bucket_name"), Text(json, "scope_name"), Text(json, "collection_name"));

    private static Group GroupOf(JsonElement json) => new(Text(json, "id")!) { Description = Text(json, "description"), Roles = Each(json, "roles", RoleOf) };

    private static UserAndMetaData UserOf(JsonElement json) => new(
        Text(json, "id")!,
        Text(json, "name")!,
        Each(json, "groups", group => group.GetString()!),
        Each(json, "roles", role => new RoleAndOrigins(RoleOf(role), Each(role, "origins", origin => new Origin(Text(origin, "type")!, Text(origin, "name"))))),
        json.GetProperty("password_change_date").GetDateTimeOffset());

    private async Task<IEnumerable<T>> ListAsync<T>(string call, string path, OperationOptions? options, Func<JsonElement, T> read) =>
        [.. (await _calls.ReadAsync(call, path, options).ConfigureAwait(false)).EnumerateArray().Select(read)];
}
