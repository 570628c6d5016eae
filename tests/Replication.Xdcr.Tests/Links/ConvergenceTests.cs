using System.Globalization;

namespace Replication.Xdcr.Tests.Links;

/// <summary><c>REPLICATION_XDCR_ROUNDS</c> makes these longer.</summary>
public sealed class ConvergenceTests : LinkTest
{
    private static readonly int Rounds = int.Parse(Environment.GetEnvironmentVariable("REPLICATION_XDCR_ROUNDS") ?? "1", CultureInfo.InvariantCulture);

    [Theory]
    [InlineData(2, false)]
    [InlineData(2, true)]
    [InlineData(3, false)]
    [InlineData(3, true)]
    public async Task Linked_clusters_converge_under_concurrent_writes_and_then_fall_silent(int size, bool byTime)
    {
        var (centres, links) = await RingAsync(size, byTime);
        for (var round = 0; round < Rounds; round++)
        {
            await Task.WhenAll(Enumerable.Range(0, 3 * size).Select(writer => Task.Run(() => WriteAsync(centres[writer % size], new Random((round * 100) + writer)))));
            await SettleAsync(links);
            Assert.All(centres, centre => Assert.Equal(centres[0].Dump(), centre.Dump()));
        }

        // Even when every document is offered again, each ties and nothing is written.
        var sequences = Array.ConvertAll(centres, centre => centre.LastSequence);
        await Task.WhenAll(links.Select(link => link.ChangeAsync(settings => settings with { FilterExpression = "nothing IS MISSING" })));
        await SettleAsync(links);
        Assert.Equal(sequences, centres.Select(centre => centre.LastSequence));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Our_devices_on_different_clusters_converge_and_see_no_conflict(bool byTime)
    {
        var databases = await Task.WhenAll(Enumerable.Range(0, 4).Select(i => Database.OpenAsync(Path.Combine(Folder, $"device-{i}"))));
        try
        {
            await MeetAsync(byTime, [.. databases.Select((database, i) => new Device.Ours(database, usesVectors: i >= 2))]);
        }
        finally
        {
            await Task.WhenAll(databases.Select(database => database.DisposeAsync().AsTask()));
        }
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(false)]
    [InlineData(true)]
    public Task Couchbase_Lite_devices_on_different_clusters_converge_and_see_no_conflict(bool byTime) =>
        MeetAsync(byTime, [.. Enumerable.Range(0, 4).Select(i => new Device.Lite(Path.Combine(Folder, $"lite-{i}"), usesVectors: i >= 2))]);

    /// <summary>Timestamps out of order.</summary>
    [Fact]
    public async Task Each_version_has_a_later_stamp_though_the_clock_steps_back_and_the_target_ends_with_the_last()
    {
        var clock = new SteppedClock();
        var (a, b) = (await StartAsync(byTime: true, clock), await StartAsync(byTime: true));
        var link = await a.LinkAsync(b);
        await link.DrainAsync();
        var written = await Task.WhenAll(Enumerable.Range(0, 8).Select(thread => Task.Run(async () =>
        {
            var versions = new List<DocumentRecord>();
            for (var i = 0; i < 10; i++)
            {
                clock.Step(TimeSpan.FromMinutes(-1));
                versions.Add((await a.PutAsync("doc", $$"""{"thread":{{thread}},"i":{{i}}}"""))!);
            }

            return versions;
        })));

        await link.DrainAsync();
        var stamps = written.SelectMany(each => each).OrderBy(version => version.Sequence).Select(version => version.SharedCas).ToList();
        Assert.Equal(stamps.Order().Distinct(), stamps);
        Assert.Equal(stamps[^1], b.Find("doc")!.SharedCas);
        Assert.Equal(a.Dump(), b.Dump());

        // Nor does a restart forget how far the clock had got.
        await a.DisposeAsync();
        await a.StartAsync();
        await a.PutAsync("doc", """{"last":true}""");
        await link.DrainAsync();
        Assert.Equal("""{"last":true}""", b.Get("doc"));
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task The_edit_of_a_device_that_has_changed_clusters_beats_its_own_earlier_ones(bool byTime, bool usesVectors)
    {
        var (centres, links) = await RingAsync(2, byTime);
        await using var database = await Database.OpenAsync(Path.Combine(Folder, "device"));
        var device = new Device.Ours(database, usesVectors);
        await centres[0].PutAsync("shared", "{}");
        await SettleAsync(links);
        await device.SyncAsync(centres[0].DeviceUrl);
        await Task.WhenAll(links.Select(link => link.PauseAsync()));
        for (var edit = 1; edit <= 4; edit++)
        {
            await device.PutAsync("shared", $$"""{"v":{{edit}}}""");
            await device.PutAsync("own", $$"""{"v":{{edit}}}""");
            await device.SyncAsync(centres[edit / 4].DeviceUrl);
        }

        await Task.WhenAll(links.Select(link => link.PauseAsync(false)));
        await SettleAsync(links);
        Assert.All(centres, centre => Assert.Equal(("""{"v":4}""", """{"v":4}"""), (centre.Get("shared"), centre.Get("own"))));
        Assert.Equal(centres[0].Dump(), centres[1].Dump());
    }

    private static async Task WriteAsync(Centre centre, Random random)
    {
        for (var i = 0; i < 25; i++)
        {
            var (id, json) = ($"doc{random.Next(12)}", $$"""{"n":{{random.Next(4)}},"pad":"{{new string('x', random.Next(2) * 400)}}"}""");
            var (kind, bytes) = (random.Next(10), System.Text.Encoding.UTF8.GetBytes(json));
            await (kind switch
            {
                < 2 => centre.PutAsync(id, null),
                2 => centre.WriteAsync(id, content => content with { Extras = content.Extras with { Xattrs = bytes } }),
                3 => centre.WriteAsync(id, content => content with { Expiry = 9_000_000_000_000 + i }),
                4 => centre.WriteAsync(id, content => content with { Json = null, Extras = new(3, default, bytes) }),
                _ => centre.PutAsync(id, json),
            });
        }
    }

    private async Task<(Centre[] Centres, TestLink[] Links)> RingAsync(int size, bool byTime)
    {
        var centres = await Task.WhenAll(Enumerable.Range(0, size).Select(_ => StartAsync(byTime)));
        return (centres, await Task.WhenAll(centres.Select((centre, i) => centre.LinkAsync(centres[(i + 1) % size]))));
    }

    /// <summary>The devices edit the same documents while the links are paused. In later rounds they also change clusters.</summary>
    private async Task MeetAsync(bool byTime, Device[] devices)
    {
        var ((centres, links), random) = (await RingAsync(2, byTime), new Random(byTime ? 1 : 2));
        for (var round = 0; round < 2 * Rounds; round++)
        {
            var homes = Array.ConvertAll([.. devices.Index()], each => centres[round < 2 || round % 2 == 1 ? each.Index % 2 : random.Next(2)]);
            await Task.WhenAll(links.Select(link => link.PauseAsync()));
            foreach (var (index, device) in devices.Index())
            {
                for (var edit = 0; edit < 5; edit++)
                {
                    var id = $"doc{random.Next(4)}";
                    await device.PutAsync(id, random.Next(5) == 0 ? null : $$"""{"v":"{{round}}/{{index}}/{{edit}}"}""");
                    await (random.Next(4) == 0 ? centres[index % 2].WriteAsync(id, content => content with { Extras = new((uint)edit, default, null) }) : Task.CompletedTask);
                }

                // A run of Couchbase Lite can end before it has pushed what it resolved.
                await device.SyncAsync(homes[index].DeviceUrl);
                await device.SyncAsync(homes[index].DeviceUrl);
            }

            await Task.WhenAll(links.Select(link => link.PauseAsync(false)));
            await SettleAsync(links);
            var agreed = centres[0].Dump();
            Assert.Equal(agreed, centres[1].Dump());
            foreach (var (index, device) in devices.Index())
            {
                await device.SyncAsync(homes[index].DeviceUrl);
                Assert.Equal(Device.LiveIn(centres[0].Bucket.Database), await device.ReadAsync());
                Assert.Equal(agreed, homes[index].Dump());
            }
        }
    }
}
