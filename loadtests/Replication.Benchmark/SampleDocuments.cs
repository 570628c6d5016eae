using System.Text.Json;

namespace Replication.Benchmark;

/// <summary>Makes up inspection reports, or orders, of about 1 KB, with random ids. The same count gives the same bytes.</summary>
internal static class SampleDocuments
{
    private static readonly string[] Words =
        ("valve pump seal gauge bearing filter belt motor panel hose flange sensor relay gasket nozzle shaft worn loose clean dry warm noisy cracked "
        + "replaced tightened checked flushed logged north south upper lower spare again soon naïve señal größe").Split(' ');

    public static string Write(string path, int count, bool asOrders = false)
    {
        var random = new Random(1);
        using var file = File.Create(path, 1 << 20);
        using var writer = new Utf8JsonWriter(file);
        for (var number = 1; number <= count; number++)
        {
            writer.Reset();
            JsonSerializer.Serialize(writer, asOrders ? Order(random, number) : new
            {
                _id = $"report::{random.NextInt64():x16}",
                number,
                channels = new[] { $"site-{random.Next(100):00}" },
                made = DateTime.UnixEpoch.AddYears(55).AddSeconds(random.Next(50_000_000)),
                passed = random.Next(5) > 0,
                place = new { lat = Math.Round(random.NextDouble() * 90, 5), lon = Math.Round(random.NextDouble() * 180, 5) },
                readings = Enumerable.Range(0, random.Next(4, 9))
                    .Select(_ => new { part = Text(random, 2), serial = random.Next(1_000_000), value = random.Next(100_000) / 100.0, ok = random.Next(9) > 0 })
                    .ToList(),
                remarks = Text(random, 60),
            });
            file.WriteByte((byte)'\n');
        }

        return path;
    }

    private static object Order(Random random, int number) => new
    {
        _id = $"order::{random.NextInt64():x16}",
        number,
        status = "new paid packed shipped delivered returned cancelled".Split(' ')[random.Next(7)],
        createdAt = DateTime.UnixEpoch.AddYears(55).AddSeconds(random.Next(50_000_000)),
        priority = random.Next(1, 6),
        total = random.Next(200_000) / 100.0,
        customer = new { name = Text(random, 2), address = new { street = Text(random, 3), city = $"city-{random.Next(18):00}", postcode = random.Next(100_000) } },
        items = Enumerable.Range(0, random.Next(2, 6))
            .Select(_ => new { sku = $"SKU-{random.Next(5000):00000}", name = Text(random, 2), qty = random.Next(1, 7), price = random.Next(20_000) / 100.0 })
            .ToList(),
        notes = Text(random, 60) + (random.Next(12) == 0 ? " lighthouse" : ""),
    };

    private static string Text(Random random, int words) => string.Join(' ', random.GetItems(Words, words));
}
