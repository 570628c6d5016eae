using Microsoft.Extensions.Time.Testing;

namespace Replication.Tests.Embedded;

/// <summary>Opens databases by name, under a clock that only the test moves.</summary>
public abstract class EmbeddedTest : DatabaseTest
{
    internal FakeTimeProvider Clock { get; } = new(DateTimeOffset.FromUnixTimeSeconds(DateTimeOffset.UtcNow.ToUnixTimeSeconds()));

    internal DatabaseConfiguration Configuration => new() { Directory = PathOf("databases"), Clock = Clock };

    internal static MutableDocument Doc(string id, int value = 1) => new MutableDocument(id).SetInt("v", value);

    internal static int? ValueOf(DocumentStore store, string id) => store.GetDocument(id)?.GetInt("v");

    internal static TaskCompletionSource<T> Signal<T>() => new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Runs code that blocks, without taking a thread of the pool.</summary>
    internal static Task OnThreadAsync(Action action) => Task.Factory.StartNew(action, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default).WaitAsync(Deadline);

    internal static void Fails(DatabaseError code, Action action) => Assert.Equal(code, (DatabaseError)Assert.Throws<ReplicationException>(action).Code);

    /// <summary>Reads changes until all of these ids have been named, and gives all that were.</summary>
    internal static async Task<HashSet<string>> NamedAsync(IAsyncEnumerator<CollectionChange> changes, params string[] ids)
    {
        HashSet<string> named = [];
        while (!named.IsSupersetOf(ids))
        {
            Assert.True(await changes.MoveNextAsync().AsTask().WaitAsync(Deadline));
            named.UnionWith(changes.Current.DocumentIds);
        }

        return named;
    }

    internal static Task<ReplicatorStatus> SyncAsync(Database database, Database other) =>
        database.CreateReplicator(new(new DatabaseEndpoint(other))).RunAsync().WaitAsync(Deadline);

    internal static void Intact(Database database) => database.PerformMaintenance(MaintenanceType.IntegrityCheck);

    internal Database Open(string name = "app", DatabaseSchema? schema = null) => Host.Open(name, Configuration with { Schema = schema, Shared = TestStore.Server });

    internal Database Reopen(Database database, DatabaseSchema? schema = null)
    {
        database.Close();
        return Open(database.Name, schema);
    }
}
