using System.Globalization;
using Replication.Indexes;
using Replication.Tests.Embedded;

namespace Replication.Tests.MapReduce;

public sealed class MapPropertyTests : EmbeddedTest
{
    private const int Ids = 150;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, int.Parse(Environment.GetEnvironmentVariable("REPLICATION_MAP_SEEDS") ?? "3", CultureInfo.InvariantCulture))];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task An_index_agrees_with_brute_force_through_every_kind_of_change(int seed)
    {
        var (model, database, other) = (new MapModel(seed), Open(), Open("other"));
        Edit(database, model, Ids);
        database.CreateIndex(MapModel.Name, MapModel.Index());
        for (var round = 0; round < 40; round++)
        {
            switch (model.Random.Next(10))
            {
                case 0:
                    Edit(other, model, 30);
                    await SyncAsync(database, other);
                    break;
                case 1:
                    database = Reopen(database);
                    Assert.False(database.CreateIndex(MapModel.Name, MapModel.Index()));
                    break;
                case 2:
                    database.InBatch(() => Enumerable.Range(0, 10).Count(_ => database.SetDocumentExpiration(model.NextId(Ids), Clock.GetUtcNow().AddSeconds(model.Random.Next(1, 4)))));
                    Clock.Advance(TimeSpan.FromSeconds(2));
                    break;
                case 3:
                    database.InBatch(() =>
                    {
                        Edit(database, model, 10);
                        model.Verify(database.DefaultCollection, 5, withFailures: false);
                    });
                    break;
                case 4 when model.Random.Next(3) == 0:
                    database.InBatch(() => database.GetDocuments().Skip(model.Random.Next(3)).ToList().Count(database.Purge));
                    break;
                case 5:
                    Edit(database, model, 2 * Ids);
                    break;
                default:
                    Edit(database, model, model.Random.Next(1, 12));
                    break;
            }

            if (model.Random.Next(4) > 0)
            {
                model.Verify(database.DefaultCollection, 10);
            }
            else
            {
                Intact(database);
            }
        }

        database.PerformMaintenance(MaintenanceType.Reindex);
        model.Verify(database.DefaultCollection, 10);
        Intact(database);
    }

    [Fact]
    public void Many_changes_at_once_go_through_the_backlog()
    {
        var (model, database) = (new MapModel(7), Open());
        Edit(database, model, 2000, ids: 1000, mostRows: 20);
        database.CreateIndex(MapModel.Name, MapModel.Index());
        for (var round = 0; round < 2; round++)
        {
            Edit(database, model, 250, ids: 1000, mostRows: 20);
            model.Verify(database.DefaultCollection, 6);
            Intact(database);
        }
    }

    [Theory]
    [InlineData(1, "map", 40)]
    [InlineData(2, "map", 900)]
    [InlineData(3, "reduce", 200)]
    [InlineData(4, "query", 9)]
    public async Task An_index_is_right_after_kill_9(int seed, string place, int call)
    {
        var (exitCode, lines) = await ChildProcess.RunAsync(typeof(MapPropertyTests), nameof(WorkUntilKilled), PathOf("killed"), $"{seed}", place, $"{call}");
        Assert.NotEqual(0, exitCode);
        Assert.Equal(["killing"], lines);

        var database = Host.Open(PathOf("killed"));
        Intact(database);
        database.CreateIndex(MapModel.Name, MapModel.Index());
        new MapModel(seed).Verify(database.DefaultCollection, 20);
        Intact(database);
    }

    [Fact]
    public async Task Threads_that_query_beside_a_writer_map_each_revision_at_most_once_and_see_whole_commits()
    {
        var (database, mapped) = (Open(), new System.Collections.Concurrent.ConcurrentDictionary<long, bool>());
        database.CreateIndex("balance", new MapIndexConfiguration("1", (document, emit) => emit(mapped.TryAdd(document.Sequence, true) ? document.Id : throw new InvalidOperationException("Again."), document["v"]), MapIndexConfiguration.Sum));
        database.InBatch(() => database.Save(Doc("a", 100)) && database.Save(Doc("b", 0)));
        var writing = OnThreadAsync(() => Enumerable.Range(0, 50).ToList().ForEach(i => database.InBatch(() => database.Save(Doc("a", 100 - i)) && database.Save(Doc("b", i)))));

        await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => OnThreadAsync(() =>
        {
            do
            {
                Assert.Equal(100, database.CreateMapQuery("balance").Execute().Single().Value.Int);
            }
            while (!writing.IsCompleted);
        })).Append(writing));

        Assert.Empty(database.GetIndexFailures("balance"));
        Intact(database);
    }

    [Fact]
    public async Task Of_two_nodes_that_catch_up_at_once_the_later_is_refused_and_both_stay_right()
    {
        var (model, node) = (new MapModel(5), await OpenAsync());
        Edit(node.Database, model, Ids);
        node.Documents.CreateIndex(MapModel.Name, MapModel.Index());
        var (first, second) = (node.Database.Engine.Trailing, new TrailingIndexes());
        for (var round = 0; round < 4; round++)
        {
            Edit(node.Database, model, 40);
            var target = new TrailingIndex(node.Documents.Number, new IndexEditor(node.Documents, default).List().Single());
            Guid stamp;
            using (var hold = node.Store.HoldNextCommit())
            {
                using var ahead = (round % 2 == 0 ? first : second).CatchUp(node.Database, _ => [target], default);
                await hold.Reached;
                (round % 2 == 0 ? second : first).CatchUp(node.Database, _ => [target], default).Dispose();
                model.Verify(node.Documents, 4);
                stamp = ahead.PositionOf(target.Index.Number).Stamp;
            }

            await Task.WhenAll(first.LastCommitOf(target.Index), second.LastCommitOf(target.Index)).WaitAsync(Deadline);
            using var view = node.Database.Read();
            Assert.Equal(stamp, view.PositionOf(target.Index.Number).Stamp);
            model.Verify(node.Documents, 4);
        }

        Assert.Empty(node.Check().Faults);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_step_whose_commit_fails_costs_no_row(bool lands)
    {
        var (model, node) = (new MapModel(6), await OpenAsync());
        node.Documents.CreateIndex(MapModel.Name, MapModel.Index());
        Edit(node.Database, model, Ids);
        node.Store.FailNextCommit(lands);
        model.Verify(node.Documents, 4);
        await node.Database.Engine.Trailing.LastCommitOf(new IndexEditor(node.Documents, default).List().Single());

        Edit(node.Database, model, 20);

        model.Verify(node.Documents, 4);
        Assert.Empty(node.Check().Faults);
    }

    private static void WorkUntilKilled(string[] arguments)
    {
        var (model, left) = (new MapModel(int.Parse(arguments[1], CultureInfo.InvariantCulture)), int.Parse(arguments[3], CultureInfo.InvariantCulture));
        var database = Database.Open(arguments[0]);
        Edit(database, model, Ids);
        database.CreateIndex(MapModel.Name, MapModel.Index(() => Pass("map"), () => Pass("reduce")));
        for (var round = 0; round < 1000; round++)
        {
            Edit(database, model, 40);
            database.CreateMapQuery(MapModel.Name).Execute();
            Pass("query");
        }

        void Pass(string place)
        {
            if (place == arguments[2] && --left == 0)
            {
                Console.WriteLine("killing");
                ChildProcess.KillSelf();
            }
        }
    }

    private static void Edit(Database database, MapModel model, int edits, int ids = Ids, int mostRows = 5) => database.InBatch(() =>
    {
        for (var i = 0; i < edits; i++)
        {
            var id = model.NextId(ids);
            _ = model.Random.Next(10) switch
            {
                0 => database.Purge(id),
                1 => database.DefaultCollection.Delete(id),
                _ => database.Save(id, model.NextBody(ids, mostRows)) is not null,
            };
        }
    });
}
