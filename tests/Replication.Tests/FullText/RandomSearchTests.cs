namespace Replication.Tests.FullText;

public sealed class RandomSearchTests : FullTextTest
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Random_searches_over_random_edits_find_and_rank_what_a_naive_model_does(int seed)
    {
        var random = new Random(seed);
        var (searches, database, found) = (new RandomSearches(random, filtersPhrases: true), Open(), 0);
        Dictionary<string, string[][]> indexed = [];
        HashSet<string> live = [];
        database.InBatch(() => Edit(300));
        database.CreateIndex("i", new FullTextIndexConfiguration("s", "t") { Language = "en", Where = "n > 0" });
        for (var round = 0; round < 12; round++)
        {
            Edit(3);
            database.InBatch(() =>
            {
                Edit(random.Next(1, 90));
                Compare(2);
            });
            database = round % 5 == 2 ? Reopen(database) : database;
            if (round == 8)
            {
                database.PerformMaintenance(MaintenanceType.Reindex);
            }

            Compare(20);
            Intact(database);
        }

        Assert.InRange(found, 100, 260);

        void Edit(int count)
        {
            for (; count > 0; count--)
            {
                var (id, kind) = (FormattableString.Invariant($"d{random.Next(200)}"), random.Next(10));
                indexed.Remove(id);
                if (kind > 7 && live.Remove(id))
                {
                    Action remove = kind == 8 ? () => database.DefaultCollection.Delete(id) : () => database.Purge(id);
                    remove();
                    continue;
                }

                var (json, stems) = searches.Document(kind);
                database.Save(id, json);
                live.Add(id);
                _ = kind > 0 && indexed.TryAdd(id, stems);
            }
        }

        void Compare(int count)
        {
            for (; count > 0; count--)
            {
                var (text, model) = searches.Search();
                var (expected, actual) = (model(indexed), Ranks(database, text));
                Assert.True(expected.Count == actual.Count && expected.All(each => Math.Abs(each.Value - actual.GetValueOrDefault(each.Key, -1)) < 1e-9), $"{text}: expected {expected.Count}, got {actual.Count}");
                found += Math.Sign(expected.Count);
            }
        }
    }
}
