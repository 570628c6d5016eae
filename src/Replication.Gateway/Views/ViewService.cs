using System.Collections.Concurrent;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using Replication.Databases;
using Replication.Indexes;
using Replication.MapReduce;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>
/// A database's design documents and their views, for whichever API serves them. It checks no access: a view shows all documents.
/// A design document and the list of its indexes change in one commit, and each call reads them afresh, so all nodes agree.
/// </summary>
internal sealed class ViewService(GatewayDatabase served, ILogger console)
{
    private readonly ConcurrentDictionary<(int Collection, string Design, string View), bool> _updating = [];

    private Database Database => served.Database;

    /// <summary>The live revisions that have lost to the current one, the highest first.</summary>
    public static List<string> ConflictsOf(DocumentRecord document) => document.Tree.Nodes.Length == 1 ? []
        : [.. document.Tree.Leaves().Where(leaf => !leaf.Deleted && leaf.Id != document.Tree.Current).Select(leaf => leaf.Id)
            .OrderByDescending(id => id.Generation).ThenByDescending(id => id.Text, StringComparer.Ordinal).Select(id => id.Text)];

    /// <exception cref="ReplicationException">There is none (404).</exception>
    public DesignDocument Get(Keyspace keyspace, string name) => Read(keyspace, name).Design ?? throw HttpError.NotFound("missing");

    /// <summary>In the order of their names' UTF-8 bytes.</summary>
    public List<DesignDocument> List(Keyspace keyspace)
    {
        using var view = Database.Read();
        var prefix = KeyOf(keyspace, "");
        return [.. view.Settings(prefix).Select(each => DesignDocument.Read(each.Key[prefix.Length..], each.Setting.Value))];
    }

    /// <summary>Creates or replaces a design document. A view whose functions are the same keeps its rows, and the others are built by their first queries.</summary>
    /// <param name="keyspace">Whose documents it maps.</param>
    /// <param name="name">Its id without <c>_design/</c>.</param>
    /// <param name="body">A JSON object.</param>
    /// <param name="revision">If given, it must be the current one (409).</param>
    /// <exception cref="ReplicationException">It is not valid (400). If a function is not, the cause is a <see cref="MapCodeException"/>.</exception>
    public async Task<DesignDocument> SaveAsync(Keyspace keyspace, string name, JsonElement body, string? revision)
    {
        if (name.Length == 0 || !Limits.FitsAsName(DesignDocument.IndexPrefixOf(name)) || name.Any(char.IsControl))
        {
            throw HttpError.BadRequest($"{Quoting.Quote(name)} is empty, too long, or has a control character, and cannot name a design document.");
        }

        var views = DesignDocument.Create(name, body, previous: null).Views;
        foreach (var view in views.Count <= Limits.IndexesPerCollection ? views : throw HttpError.BadRequest($"A collection can have up to {Limits.IndexesPerCollection} indexes."))
        {
            try
            {
                new ViewRunner(view, served.Setup.Config.ScriptTimeout, _ => { }).Dispose();
            }
            catch (MapCodeException fault)
            {
                throw new ReplicationException(ErrorDomain.Http, 400, fault.Message, fault);
            }
        }

        return (await ChangeAsync(keyspace, name, stored => revision is null || revision == stored?.Revision ? DesignDocument.Create(name, body, stored?.Revision) : throw Stale())).After!;
    }

    /// <summary>Removes a design document with its indexes, and gives a revision for the deletion.</summary>
    /// <exception cref="ReplicationException">There is none (404), or the revision is given and is not the current one (409).</exception>
    public async Task<string> DeleteAsync(Keyspace keyspace, string name, string? revision)
    {
        var (before, _) = await ChangeAsync(keyspace, name, stored => stored is null ? throw HttpError.NotFound("missing") : revision is null || revision == stored.Revision ? null : throw Stale());
        return DesignDocument.After(before!.Revision, []);
    }

    /// <summary>Brings a view up to date unless the selection allows stale rows, and gives a run, which the caller reads and disposes.</summary>
    /// <exception cref="ReplicationException">There is no such view (404), or the selection does not fit it (<see cref="DatabaseError.InvalidParameter"/>).</exception>
    public Task<MapRun> OpenAsync(Keyspace keyspace, string design, string view, MapSelection selection, CancellationToken cancellation) => UseAsync(keyspace, design, view, (collection, index) =>
        Database.MaintainAsync("query", _ => new MapRun(collection, index, selection, seesBatch: false, cancellation).Open(), CallMode.Async(cancellation)).AsTask());

    /// <summary>Brings a view up to date, and gives the documents that its map function failed on.</summary>
    public Task<IReadOnlyList<IndexFailure>> ListFailuresAsync(Keyspace keyspace, string design, string view, CancellationToken cancellation) =>
        UseAsync(keyspace, design, view, (collection, index) => collection.GetIndexFailuresAsync(index, cancellation));

    /// <summary>Brings a view up to date for later queries. It logs what goes wrong, and so need not be awaited.</summary>
    public async Task UpdateAsync(Keyspace keyspace, string design, string view)
    {
        // The value says that another request came during the update, whose writes that may have missed.
        var key = (keyspace.Number, design, view);
        if (_updating.AddOrUpdate(key, false, (_, _) => true))
        {
            return;
        }

        do
        {
            _updating[key] = false;
            try
            {
                (await OpenAsync(keyspace, design, view, new MapSelection { Reduces = false }, served.Closing)).Dispose();
            }
            catch (Exception error)
            {
                if (!served.Closing.IsCancellationRequested && !Database.IsClosed)
                {
                    served.Logger.JobFailed($"Updating the view {Quoting.Quote(view)} of {Quoting.Quote(design)}", served.Name, error.Message);
                }
            }
        }
        while (!_updating.TryRemove(KeyValuePair.Create(key, false)));
    }

    private static string KeyOf(Keyspace keyspace, string name) => FormattableString.Invariant($"design:{keyspace.Number}:{name}");

    private static ReplicationException Stale() => HttpError.Conflict("Document update conflict.");

    private (DesignDocument? Design, long Version) Read(Keyspace keyspace, string name)
    {
        using var view = Database.Read();
        return view.FindSetting(KeyOf(keyspace, name)) is { } stored ? (DesignDocument.Read(name, stored.Value), stored.Version) : default;
    }

    private async Task<(DesignDocument? Before, DesignDocument? After)> ChangeAsync(Keyspace keyspace, string name, Func<DesignDocument?, DesignDocument?> change)
    {
        while (true)
        {
            var (before, version) = Read(keyspace, name);
            var after = change(before);
            Mutation[] mutations =
            [
                new SaveSetting(KeyOf(keyspace, name), after?.Json ?? default) { ExpectedVersion = version },
                new ReplaceIndexes(keyspace.Number, DesignDocument.IndexPrefixOf(name), [.. (after?.Views ?? []).Select(view => (view.IndexName, view.Definition))]),
            ];
            var error = (await Database.Mailbox.CommitAsync(new Commit(mutations) { IsAtomic = true }, CallMode.Async(CancellationToken.None)))[0].Error;
            if (error?.Is(DatabaseError.Conflict) != true)
            {
                return error is null ? (before, after) : throw error;
            }
        }
    }

    /// <summary>Gives the database a view's functions, and works on its index.</summary>
    private async Task<T> UseAsync<T>(Keyspace keyspace, string design, string view, Func<Collection, string, Task<T>> use)
    {
        while (true)
        {
            var (stored, version) = Read(keyspace, design);
            var source = (stored ?? throw HttpError.NotFound("missing")).Views.FirstOrDefault(each => each.Name == view) ?? throw HttpError.NotFound("missing_named_view");
            var (collection, isIndexed) = Prepare(keyspace, source);
            try
            {
                if (isIndexed)
                {
                    return await use(collection, source.IndexName);
                }

                // The design document has just changed, or its index was deleted by hand.
                await ChangeAsync(keyspace, design, current => current);
            }
            catch (ReplicationException error) when (error.Is(DatabaseError.MissingIndex) && Read(keyspace, design).Version != version)
            {
                // It was replaced meanwhile.
            }
        }
    }

    private (Collection Collection, bool IsIndexed) Prepare(Keyspace keyspace, ViewSource source)
    {
        var (codes, definition, timeout) = (Database.Engine.MapCodes, source.Definition, served.Setup.Config.ScriptTimeout);
        if ((codes.Find(keyspace.Number, source.IndexName, definition) as ScriptMapCode)?.Timeout != timeout)
        {
            var (shown, where) = (Quoting.Quote(source.IndexName), served.NameOf(keyspace.Name));
            codes.Attach(keyspace.Number, source.IndexName, definition, new ScriptMapCode(source, timeout, text => console.ViewPrinted(shown, where, text)));
        }

        using var view = Database.Read();
        return (new Collection(Database, view.GetCollection(keyspace.Number)), view.CompleteIndexes(keyspace.Number).Any(index => index.Name == source.IndexName && index.Definition == definition));
    }
}
