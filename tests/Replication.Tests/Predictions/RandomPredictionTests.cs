using System.Globalization;
using Replication.Tests.Queries;

namespace Replication.Tests.Predictions;

/// <summary>Holds the indexes against sums that are worked out here from the documents. REPLICATION_PREDICTION_ROUNDS makes the runs longer.</summary>
public sealed class RandomPredictionTests : QueryTest
{
    private const int Ids = 30;

    private static readonly int Rounds = int.Parse(Environment.GetEnvironmentVariable("REPLICATION_PREDICTION_ROUNDS") ?? "3", CultureInfo.InvariantCulture);

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Indexes_stay_right_through_edits_purges_replication_and_reopening(int seed)
    {
        using var model = TestModel.Adder();
        var (random, database, other) = (new Random(seed), Open(), Open("other"));
        CreateIndexes(database, model.Name);
        for (var step = 0; step < 12 * Rounds; step++)
        {
            Edit(database, random, 6);
            switch (random.Next(6))
            {
                case 0:
                    Edit(other, random, 8);
                    await SyncAsync(database, other);
                    break;
                case 1:
                    database = Reopen(database);
                    break;
                case 2:
                    Intact(database);
                    continue;
            }

            Agree(database, model.Name, random);
            model.TakeCalls();
            Agree(database, model.Name, random);
            Assert.Equal(0, model.TakeCalls());
        }

        Intact(database);
    }

    [Fact]
    public async Task Indexes_stay_right_when_the_process_is_killed()
    {
        using var model = TestModel.Adder();
        var (random, database) = (new Random(3), Open());
        CreateIndexes(database, model.Name);
        for (var round = 0; round < Rounds; round++)
        {
            database.Close();
            var (exit, _) = await ChildProcess.RunAsync(typeof(RandomPredictionTests), nameof(WorkUntilKilled), database.Path, model.Name, $"{round}");
            database = Open();

            Assert.NotEqual(0, exit);
            Intact(database);
            Agree(database, model.Name, random);
            Intact(database);
        }
    }

    /// <summary>Dies within the model, or just after a query whose steps are on their way to the disk, or during a rebuild.</summary>
    private static void WorkUntilKilled(string[] arguments)
    {
        var round = int.Parse(arguments[2], CultureInfo.InvariantCulture);
        var (random, left, database) = (new Random(round), int.MaxValue, Database.Open(arguments[0]));
        using var adder = TestModel.Adder();
        using var model = new TestModel(
            input =>
            {
                if (--left == 0)
                {
                    ChildProcess.KillSelf();
                }

                return adder.Predict(input);
            },
            arguments[1]);
        for (var step = random.Next(2, 6); step >= 0; step--)
        {
            left = step == 0 && round % 3 == 0 ? random.Next(1, 5) : left;
            Edit(database, random, 25);
            Column(database, $"SELECT COUNT(*) FROM _ WHERE PREDICTION({model.Name}, {{'numbers': n}}).sum > 0");
        }

        if (round % 3 == 2)
        {
            left = random.Next(1, 50);
            database.PerformMaintenance(MaintenanceType.Reindex);
        }

        ChildProcess.KillSelf();
    }

    private static void CreateIndexes(Database database, string model)
    {
        database.CreateIndex("bySum", new PredictiveIndexConfiguration(model, "{'numbers': n}", "sum"));
        database.CreateIndex("byGroup", new ValueIndexConfiguration("g", $"PREDICTION({model}, {{'numbers': n}}).max"));
        database.CreateIndex("some", new PredictiveIndexConfiguration(model, "{'numbers': n}") { Where = "g = 1" });
    }

    private static void Edit(Database database, Random random, int count) => database.InBatch(() =>
    {
        for (var i = 0; i < count; i++)
        {
            var id = $"d{random.Next(Ids):00}";
            switch (database.GetDocument(id) is { } stored ? (random.Next(8), stored) : (7, null))
            {
                case (0, { } document):
                    database.Delete(document);
                    break;
                case (1, _):
                    database.Purge(id);
                    break;
                case (2, { } document):
                    database.Save(document.ToMutable().SetInt("g", random.Next(3)));
                    break;
                default:
                    database.Save(id, $$"""{"g":{{random.Next(3)}},"n":[{{string.Join(',', Enumerable.Range(0, random.Next(4)).Select(_ => random.Next(-1, 9)))}}]}""");
                    break;
            }
        }
    });

    private static void Agree(Database database, string model, Random random)
    {
        var (call, bound, wanted) = ($"PREDICTION({model}, {{'numbers': d.n}})", random.Next(12), random.Next(3));
        var all = (
            from number in Enumerable.Range(0, Ids)
            let document = database.GetDocument($"d{number:00}")
            where document is not null
            let numbers = document.GetArray("n")!.Cast<long>().ToList()
            let fails = numbers.Exists(each => each < 0)
            select (document.Id, Group: document.GetInt("g"), Fails: fails, Sum: fails || numbers.Count == 0 ? (long?)null : numbers.Sum(), Max: fails ? null : numbers.Max(each => (long?)each))).ToList();

        Same(all.Where(each => each.Sum > bound).Select(each => each.Id), $"SELECT META().id FROM _ d WHERE {call}.sum > {bound} ORDER BY META().id");
        Same(all.Where(each => each.Sum is null).Select(each => each.Id), $"SELECT META().id FROM _ d WHERE {call}.sum IS MISSING ORDER BY META().id");
        Same(all.OrderByDescending(each => each.Sum).Select(each => Text(each.Sum)), $"SELECT {call}.sum FROM _ d ORDER BY {call}.sum DESC");
        Same(all.OrderBy(each => each.Sum ?? 5).Select(each => Text(each.Sum ?? 5)), $"SELECT IFMISSING({call}.sum, 5) AS s FROM _ d ORDER BY s");
        Same(all.Where(each => each.Group == wanted).OrderBy(each => each.Max).Select(each => Text(each.Max)), $"SELECT {call}.max FROM _ d WHERE g = {wanted} ORDER BY {call}.max");
        Same(all.GroupBy(each => each.Max).OrderBy(each => each.Key).Select(each => Text(each.Count())), $"SELECT COUNT(*) FROM _ d GROUP BY {call}.max ORDER BY {call}.max");
        Same([Text(all.Sum(first => all.Count(second => second.Sum == first.Group)))], $"SELECT COUNT(*) FROM _ e JOIN _ d ON {call}.sum = e.g");
        Assert.Equal(all.Where(each => each.Fails).Select(each => each.Id), database.GetIndexFailures("bySum").Select(failure => failure.DocumentId).Order(StringComparer.Ordinal));
        Assert.Equal(all.Count(each => each is { Fails: true, Group: 1 }), database.GetIndexFailures("some").Count);

        void Same(IEnumerable<string> expected, string sql) => Assert.Equal(string.Join(' ', expected), Column(database, sql));

        static string Text(long? number) => number?.ToString(CultureInfo.InvariantCulture) ?? "MISSING";
    }
}
