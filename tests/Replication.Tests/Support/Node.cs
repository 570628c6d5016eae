using System.Text;
using Replication.Rows;

namespace Replication.Tests.Support;

/// <summary>A database's folder, followed through closings, backups and restores.</summary>
internal sealed class Node(DatabaseHost host, string folder)
{
    private int _backups;

    public string Folder => folder;

    public string Name => Path.GetFileName(folder);

    public string JournalFile => Path.Combine(folder, "journal.sqlite");

    /// <summary>For the next opening.</summary>
    public DatabaseConfiguration Configuration { get; set; } = new();

    public Database Database { get; private set; } = null!;

    /// <summary>The store of the present opening.</summary>
    public WatchedStore Store { get; private set; } = null!;

    public Collection Documents => Database.DefaultCollection;

    /// <summary>Where it is served. Without one, it is reached in process.</summary>
    public Uri? Url { get; set; }

    /// <summary>Whether it is reached as Couchbase Lite 4 would reach it. Revisions then have other ids on each side.</summary>
    public bool SpeaksVectors { get; set; }

    public ReplicatorEndpoint Endpoint => Url is null ? new DatabaseEndpoint(Database)
        : SpeaksVectors ? new UrlEndpoint(Url) { Subprotocols = [Protocol.Session.VectorSubprotocol] }
        : new UrlEndpoint(Url);

    public Guid Source
    {
        get
        {
            using var view = Database.Read();
            return view.State.Source;
        }
    }

    /// <summary>The document's body, or null.</summary>
    public string? this[string id] => Documents.GetDocument(id)?.ToJson();

    public static string Body(object value) => FormattableString.Invariant($$"""{"v":"{{value}}"}""");

    /// <summary>Overwrites the files that are there, which keeps their inodes, and removes those that the original lacks.</summary>
    public static void CopyFiles(string from, string to)
    {
        Directory.CreateDirectory(to);
        foreach (var file in Directory.GetFiles(to, "*", SearchOption.AllDirectories).Where(file => !File.Exists(Path.Combine(from, Path.GetRelativePath(to, file)))))
        {
            File.Delete(file);
        }

        foreach (var file in Directory.GetFiles(from, "*", SearchOption.AllDirectories))
        {
            var target = Path.Combine(to, Path.GetRelativePath(from, file));
            Directory.CreateDirectory(Path.GetDirectoryName(target)!);
            File.WriteAllBytes(target, File.ReadAllBytes(file));
        }
    }

    public async Task OpenAsync() => Database = await host.OpenAsync(folder, Configuration with { WrapStore = store => Store = new WatchedStore(store) });

    public Task CloseAsync() => Database.DisposeAsync().AsTask().WaitAsync(Deadline);

    public async Task ReopenAsync(Action? whileClosed = null)
    {
        await CloseAsync();
        whileClosed?.Invoke();
        await OpenAsync();
    }

    public async Task<string> BackUpAsync()
    {
        var backup = FormattableString.Invariant($"{folder}.backup{++_backups}");
        await ReopenAsync(() => CopyFiles(folder, backup));
        return backup;
    }

    public Task RestoreAsync(string backup, bool inPlace) => ReopenAsync(() =>
    {
        if (!inPlace)
        {
            // Moved rather than deleted, so that the new files cannot be given the old inodes.
            Directory.Move(folder, FormattableString.Invariant($"{folder}.replaced{++_backups}"));
        }

        CopyFiles(backup, folder);
    });

    public async Task RecreateAsync()
    {
        await CloseAsync();
        await Replication.Database.DeleteAsync(folder);
        await OpenAsync();
    }

    public Task<Document> SaveAsync(string id, object value) => Documents.SaveAsync(id, Body(value)).WaitAsync(Deadline);

    /// <summary>Writes the documents <c>prefix0</c> and on, in one commit.</summary>
    public Task FillAsync(string prefix, int count, object? value = null) =>
        CommitAsync(Enumerable.Range(0, count).Select(i => (FormattableString.Invariant($"{prefix}{i}"), (object?)(value ?? i))));

    /// <summary>Writes that many revisions in one commit. The last has the body of <paramref name="value"/>.</summary>
    public Task EditAsync(string id, int times, object value) =>
        CommitAsync(Enumerable.Range(1, times).Select(i => (id, (object?)(i == times ? value : FormattableString.Invariant($"{value} step {i}")))));

    public Replicator ReplicatorTo(Node remote, ReplicatorType type = ReplicatorType.PushAndPull, bool continuous = false) => Database.CreateReplicator(
        new ReplicatorConfiguration(remote.Endpoint) { Type = type, Continuous = continuous, MaxAttemptWaitTime = TimeSpan.FromMilliseconds(continuous ? 50 : 250) });

    public Task<ReplicatorStatus> SyncAsync(Node remote, ReplicatorType type = ReplicatorType.PushAndPull, bool reset = false) =>
        ReplicatorTo(remote, type).RunAsync(reset).WaitAsync(Deadline);

    /// <summary>Starts a continuous replicator, and waits until it has caught up.</summary>
    public async Task<Replicator> FollowAsync(Node remote, ReplicatorType type = ReplicatorType.PushAndPull)
    {
        var replicator = ReplicatorTo(remote, type, continuous: true);
        replicator.Start();
        await replicator.ReachesAsync(ReplicatorActivity.Idle);
        return replicator;
    }

    /// <summary>From now on it is reached through a relay that counts the bytes.</summary>
    public CountingRelay ThroughRelay()
    {
        var relay = new CountingRelay(Url!);
        Url = relay.Url;
        return relay;
    }

    public DocumentRecord? Record(string id)
    {
        using var view = Database.Read();
        return view.FindDocument(Documents.Number, id);
    }

    /// <summary>One line for each document or tombstone.</summary>
    public List<string> Contents(bool withRevisions = true)
    {
        using var view = Database.Read();
        return
        [
            .. from collection in view.Collections()
               from document in view.DocumentsById(collection.Number)
               let tree = document.Tree
               select $"{collection.Name} {document.Id} {(withRevisions ? tree.Current : null)} {(tree.Deleted ? "deleted" : Encoding.UTF8.GetString(tree.Body.Json.Span))}",
        ];
    }

    public DatabaseCheck Check() => DatabaseCheck.Run(Store, Database.Engine.Blobs, onProgress: null, CancellationToken.None);

    public override string ToString() => Name;

    /// <summary>Makes the edits in one commit. A null value deletes.</summary>
    public async Task CommitAsync(IEnumerable<(string Id, object? Value)> edits)
    {
        Mutation[] saves =
            [.. edits.Select(edit => Database.Prepare(Documents.Number, edit.Id, edit.Value is null ? null : DocumentBody.Parse(Encoding.UTF8.GetBytes(Body(edit.Value)))))];
        Assert.All(await Database.Mailbox.CommitAsync(saves, CancellationToken.None).WaitAsync(Deadline), result => Assert.Null(result.Error));
    }
}
