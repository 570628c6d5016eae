using System.Globalization;

namespace Replication.Gateway;

/// <summary>A bucket's scopes and collections.</summary>
internal static class CollectionRoutes
{
    private const string Scopes = BucketRoutes.Bucket + "/scopes";

    public static ManageRoute[] All =>
    [
        new("GET", Scopes, Permission.ReadCollections, ListAsync) { WorksOffline = true },
        new("POST", Scopes, Permission.ChangeCollections, CreateScopeAsync),
        new("DELETE", Scopes + "/{scope}", Permission.ChangeCollections, DropScopeAsync),
        new("POST", Scopes + "/{scope}/collections", Permission.ChangeCollections, CreateAsync),
        new("PATCH", Scopes + "/{scope}/collections/{collection}", Permission.ChangeCollections, EditAsync),
        new("DELETE", Scopes + "/{scope}/collections/{collection}", Permission.ChangeCollections, DropAsync),
    ];

    public static string UidOf(long number) => number.ToString("x", CultureInfo.InvariantCulture);

    private static Task ListAsync(GatewayRequest request) => request.ReplyObjectAsync(200, writer =>
    {
        var (settings, setup) = (BucketSettings.Of(request.Database.Database), request.Database.Setup);
        writer.WriteString("uid", UidOf(settings.ManifestVersion));
        writer.WriteList("scopes", ScopesOf(request.Database, settings).Index(), (scopes, scope) => scopes.WriteObject(null, json =>
        {
            json.WriteString("name", scope.Item);
            json.WriteString("uid", UidOf(scope.Index));
            json.WriteList("collections", setup.Keyspaces.Where(keyspace => keyspace.Name.Scope == scope.Item), (list, keyspace) => list.WriteObject(null, collection =>
            {
                collection.WriteString("name", keyspace.Name.Name);
                collection.WriteString("uid", UidOf(keyspace.Name == CollectionName.Default ? 0 : keyspace.Number));
                collection.WriteNumber("maxTTL", settings.LongestLives.GetValueOrDefault(keyspace.Number));
                collection.WriteBoolean("history", false);
            }));
        }));
    });

    private static async Task CreateScopeAsync(GatewayRequest request)
    {
        var form = await ManageForm.ReadAsync(request);
        var scope = ReadName(form);
        form.Finish(isWrapped: true);
        await ChangeAsync(request, before => ScopesOf(request.Database, before).Contains(scope) ? throw Refusal($"Scope with name {Named(scope)} already exists") : [.. before.Scopes, scope]);
    }

    private static async Task DropScopeAsync(GatewayRequest request)
    {
        var scope = ExistingScope(request) is not CollectionName.DefaultPart and var name ? name : throw Refusal("Deleting _default scope is not allowed");
        await BucketContents.DropAsync(request.Database, [.. request.Database.Setup.Keyspaces.Where(keyspace => keyspace.Name.Scope == scope)]);
        await ChangeAsync(request, before => before.Scopes.Where(each => each != scope));
    }

    private static async Task CreateAsync(GatewayRequest request)
    {
        var (scope, form) = (ExistingScope(request), await ManageForm.ReadAsync(request));
        var (name, life) = (ReadName(form), ReadLife(form));
        var collection = CollectionName.Of(scope, name);
        await (request.Database.Setup.Find(collection) is null
            ? BucketContents.CreateAsync(request.Database, collection)
            : throw Refusal($"Collection with name {Named(name)} in scope {Named(scope)} already exists"));
        await ChangeAsync(request, before => before.Scopes, (request.Database.Setup.Find(collection)?.Number, life));
    }

    private static async Task EditAsync(GatewayRequest request)
    {
        var keyspace = ExistingCollection(request);
        await ChangeAsync(request, before => before.Scopes, (keyspace.Number, ReadLife(await ManageForm.ReadAsync(request))));
    }

    /// <summary>Ends the form. The life is in seconds: zero for the bucket's, and -1 for no limit.</summary>
    private static int? ReadLife(ManageForm form)
    {
        var life = form.Whole("maxTTL", -1, int.MaxValue);
        if (form.Flag("history") == true)
        {
            form.Refuse("history", "This server keeps no history of changes");
        }

        form.Finish(isWrapped: true);
        return life;
    }

    private static Keyspace ExistingCollection(GatewayRequest request)
    {
        var (scope, name) = (ExistingScope(request), request.Arguments[1]);
        return request.Database.Setup.Keyspaces.FirstOrDefault(each => (each.Name.Scope, each.Name.Name) == (scope, name))
            ?? throw Refusal($"Collection with name {Named(name)} in scope {Named(scope)} is not found", 404);
    }

    private static async Task DropAsync(GatewayRequest request)
    {
        var keyspace = ExistingCollection(request);
        await BucketContents.DropAsync(request.Database, keyspace.Name != CollectionName.Default ? [keyspace] : throw Refusal("The default collection cannot be deleted"));

        // The scope outlives its last collection.
        await ChangeAsync(request, before => before.Scopes.Union([keyspace.Name.Scope]), (keyspace.Number, 0));
    }

    private static async Task ChangeAsync(GatewayRequest request, Func<BucketSettings, IEnumerable<string>> scopes, (int? Collection, int? Seconds) life = default)
    {
        var after = await BucketSettings.ChangeAsync(request.Database.Database, before => before with
        {
            Scopes = [.. scopes(before)],
            ManifestVersion = before.ManifestVersion + 1,
            LongestLives = life is not ({ } number, { } seconds) ? before.LongestLives : seconds == 0 ? before.LongestLives.Remove(number) : before.LongestLives.SetItem(number, seconds),
        });
        await request.ReplyObjectAsync(200, writer => writer.WriteString("uid", UidOf(after.ManifestVersion)));
    }

    private static IEnumerable<string> ScopesOf(GatewayDatabase database, BucketSettings settings) =>
        settings.Scopes.Prepend(CollectionName.DefaultPart).Union(database.Setup.Keyspaces.Select(keyspace => keyspace.Name.Scope));

    private static string ExistingScope(GatewayRequest request) => request.Arguments[0] is var scope && ScopesOf(request.Database, BucketSettings.Of(request.Database.Database)).Contains(scope)
        ? scope
        : throw Refusal($"Scope with name {Named(scope)} is not found", 404);

    private static string ReadName(ManageForm form)
    {
        var name = form.Required("name");
        if (!CollectionName.TryParse($"any.{name}", out _))
        {
            form.Refuse("name", $"A name has 1 to {Limits.NameLength} letters, digits, '_', '-' or '%', and starts with neither '_' nor '%'");
        }

        return name;
    }

    private static string Named(string name) => $"\"{Quoting.Plain(name)}\"";

    private static ManageException Refusal(string text, int status = 400) => ManageException.Wrapped(ManageException.Whole, text, status);
}
