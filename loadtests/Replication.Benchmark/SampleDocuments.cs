using System.Text.Json;

namespace Replication.Benchmark;

/// <summary>Makes up inspection reports of about 1 KB, with random ids. The same count gives the same bytes.</summary>
internal static class SampleDocuments
{
    private static readonly string[] Words =
        ("valve pump seal gauge bearing filter belt motor panel hose flange sensor relay gasket nozzle shaft worn loose clean dry warm noisy cracked "
        + "replaced tightened checked flushed logged north south upper lower spare again soon naïve señal größe").Split(' ');

    public static string Write(string path, int count)
    {
        var random = new Random(1);
        using var file = File.Create(path, 1 << 20);
        using var writer = new Utf8JsonWriter(file);
        for (var number = 1; number <= count; number++)
        {
            writer.Reset();
            JsonSerializer.Serialize(writer, new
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

    private static string Text(Random random, int words) => string.Join(' ', random.GetItems(Words, words));
}
