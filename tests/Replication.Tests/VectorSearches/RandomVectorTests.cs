using System.Globalization;
using Replication.Indexes;
using Replication.Storage;
using Replication.Tests.Predictions;

namespace Replication.Tests.VectorSearches;

/// <summary>Holds searches against brute force over the documents, through random histories.</summary>
public sealed class RandomVectorTests : VectorTest
{
    private const int Dimensions = 6;

    private static readonly string[] Encodings = ["sq 8", "pq 3 4", "none", "sq 4", "sq 6"];

    public static TheoryData<int> Seeds => [.. Enumerable.Range(Number("REPLICATION_FIRST_SEED", 0), Number("REPLICATION_SEEDS", 6))];

    public static TheoryData<int> Kills => [.. Enumerable.Range(0, Number("REPLICATION_VECTOR_KILLS", 3)).Select(kill => kill * 7 % 31)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_search_is_right_through_edits_deletions_purges_expiry_replication_and_reopening(int seed)
    {
        var (random, points, database, other) = (new Random(seed), new Points(seed, Dimensions), Open(), Open("other"));
        using var model = new TestModel(input => input);
        var (vector, metric, isLazy) = (seed % 3 == 1 ? $"PREDICTION({model.Name}, {{'v': v}}).v" : "v", (DistanceMetric)(seed % 4), seed % 3 == 2);
        database.CreateIndex("i", new VectorIndexConfiguration(vector, Dimensions, seed % 2 == 0 ? VectorClustering.Flat(9) : VectorClustering.Multi(2, 2))
        {
            DistanceMetric = metric,
            Encoding = EncodingOf(Encodings[seed % Encodings.Length]),
            MinTrainingSize = 30,
            NumProbes = 1,
            IsLazy = isLazy,
        });
        for (var round = 0; round < 25; round++)
        {
            Edit(database, random, points);
            switch (random.Next(6))
            {
                case 0:
                    Edit(other, random, points);
                    await SyncAsync(database, other);
                    break;
                case 1:
                    database = Reopen(database);
                    break;
                case 2:
                    database.SetDocumentExpiration(Id(random), Clock.GetUtcNow().AddSeconds(1));
                    Clock.Advance(TimeSpan.FromSeconds(2));
                    break;
                case 3:
                    Intact(database);
                    continue;
            }

            while (isLazy && database.GetIndex("i")!.BeginUpdate(25) is { } updater)
            {
                Enumerable.Range(0, updater.Count).ToList().ForEach(i => updater.SetVector(i, VectorIn(updater.GetValue(i))));
                updater.Finish();
            }

            AssertRight(database, points.Next(), vector, metric, listsFailures: !isLazy);
        }

        Assert.True(Status(database).IsTrained);
        Intact(database);
    }

    [Theory]
    [MemberData(nameof(Kills))]
    public async Task A_search_is_right_after_a_kill_and_a_stored_training_is_not_made_again(int commits)
    {
        var (code, _) = await ChildProcess.RunAsync(typeof(RandomVectorTests), nameof(WriteUntilKilled), PathOf("killed"), commits.ToString(CultureInfo.InvariantCulture));
        Assert.NotEqual(0, code);

        var node = await OpenAsync("killed");
        var stored = Stored(node.Database).State;
        Assert.True(commits > 0 || stored.MovedThrough > 0, "The kill did not come between a training and the end of its moves.");
        Intact(node.Database);
        AssertRight(node.Database, new Points(commits, Dimensions).Next(), "v", default, listsFailures: true);
        await node.ReopenAsync();
        Intact(node.Database);
        Assert.True(!stored.IsTrained || Stored(node.Database).State.Training == stored.Training);
    }

    /// <summary>It dies at a given commit; or, for zero, with a training stored, some rows moved, and documents written since.</summary>
    private static void WriteUntilKilled(string[] arguments)
    {
        var (left, store) = (int.Parse(arguments[1], CultureInfo.InvariantCulture), default(DyingStore));
        var (random, points) = (new Random(left), new Points(left, Dimensions));
        var database = Database.Open(arguments[0], new DatabaseConfiguration { WrapStore = inner => store = new DyingStore(inner) });
        database.CreateIndex("i", new VectorIndexConfiguration("v", Dimensions, 4) { MinTrainingSize = 60, MaxTrainingSize = 60 });
        if (left == 0)
        {
            points.Fill(database, 10);
            Status(database);
            points.Fill(database, 200, first: 10);
            TakeStepsUntilSomeHaveMoved(database);
            Edit(database, random, points);
            ChildProcess.KillSelf();
        }

        store!.Dies = () => --left < 0;
        for (var round = 0; round < 100; round++)
        {
            Edit(database, random, points);
            Points.Found(Search(database), points.Next());
        }
    }

    /// <summary>Each step is given room for only a few rows.</summary>
    private static void TakeStepsUntilSomeHaveMoved(Database database)
    {
        for (var steps = 0; steps < 300 && Stored(database) is { State.MovedThrough: null or 0, Index: var index }; steps++)
        {
            using var rows = new RowOverlay(database.Read().Rows);
            var step = new IndexStep(database, rows, new TrailingIndex(database.DefaultCollection.Number, index), default);
            while (!step.IsFull)
            {
                step.Hold(1024);
            }

            step.Hold(-16 * 1024);
            step.CatchUp();
            database.Mailbox.CommitAsync([step.Seal()], default).GetAwaiter().GetResult();
        }
    }

    private static int Number(string variable, int otherwise) => Environment.GetEnvironmentVariable(variable) is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : otherwise;

    private static string Id(Random random) => FormattableString.Invariant($"d{random.Next(250)}");

    private static void Edit(Database database, Random random, Points points) => database.InBatch(() =>
    {
        for (var edits = random.Next(1, 50); edits > 0; edits--)
        {
            var (id, choice) = (Id(random), random.Next(14));
            var vector = choice switch { 0 => "null", 1 => "[1,2]", 2 => $"\"{Points.Base64(float.NaN, 1, 1, 1, 1, 1)}\"", 3 or 4 => $"\"{Points.Base64(points.Next())}\"", _ => Points.Json(points.Next()) };
            _ = choice switch
            {
                5 => database.DefaultCollection.Delete(id),
                6 => database.Purge(id),
                7 when database.GetDocument(id) is { } stored => database.Save(stored.ToMutable().SetInt("n", random.Next(1000))),
                _ => (object)database.Save(id, FormattableString.Invariant($$"""{"n":{{random.Next(1000)}},"v":{{vector}}}""")),
            };
        }
    });

    private static float[]? VectorIn(object? value) => (value switch
    {
        string text => System.Runtime.InteropServices.MemoryMarshal.Cast<byte, float>(Convert.FromBase64String(text)).ToArray(),
        ArrayObject array => [.. Enumerable.Range(0, array.Count).Select(array.GetFloat)],
        _ => null,
    }) is { Length: Dimensions } vector && !vector.Any(float.IsNaN) ? vector : null;

    private static void AssertRight(Database database, float[] target, string vector, DistanceMetric metric, bool listsFailures)
    {
        var documents = database.CreateQuery("SELECT META().id, n, v FROM _").Execute().Select(row => (Id: row.GetString(0)!, N: row.GetInt(1), Value: row.GetValue(2), Vector: VectorIn(row.GetValue(2)))).ToList();
        var all = documents.Where(each => each.Vector is not null).ToDictionary(each => each.Id, each => each.Vector!);
        var few = documents.Where(each => each.Vector is not null && each.N < 60).ToDictionary(each => each.Id, each => each.Vector!);

        Points.AssertExact(all, target, 1000, Points.Found(Search(database, limit: 1000, vector: vector), target), metric);
        Points.AssertExact(all, target, 7, Points.Found(Search(database, limit: 7, options: Thorough, vector: vector), target), metric);
        var (quick, filtered) = (Points.Found(Search(database, vector: vector), target), Points.Found(Search(database, "n < 60", vector: vector), target));
        Points.AssertTrue(all, target, quick, metric);
        Points.AssertTrue(few, target, filtered, metric);
        Assert.Equal((Math.Min(10, all.Count), Math.Min(10, few.Count)), (quick.Count, filtered.Count));
        Assert.Equal(
            documents.Where(each => listsFailures && each is { Value: not null, Vector: null }).Select(each => each.Id).Order(StringComparer.Ordinal),
            database.GetIndexFailures("i").Select(failure => failure.DocumentId));
    }

    private sealed class DyingStore(IStore inner) : IStore
    {
        public Func<bool>? Dies { get; set; }

        public IReadView Read() => inner.Read();

        public IWriteTransaction BeginWrite()
        {
            if (Dies?.Invoke() == true)
            {
                ChildProcess.KillSelf();
            }

            return inner.BeginWrite();
        }

        public IReadOnlyList<string> Check(CancellationToken cancellationToken) => inner.Check(cancellationToken);

        public void Dispose() => inner.Dispose();
    }
}
