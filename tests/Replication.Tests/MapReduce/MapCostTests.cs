using System.Globalization;
using Replication.Indexes;

namespace Replication.Tests.MapReduce;

/// <summary>Counts calls and rows. <c>REPLICATION_MAP_DOCUMENTS</c> gives the size.</summary>
public sealed class MapCostTests(Xunit.Abstractions.ITestOutputHelper output) : DatabaseTest
{
    private static readonly int Size = int.Parse(Environment.GetEnvironmentVariable("REPLICATION_MAP_DOCUMENTS") ?? "60000", CultureInfo.InvariantCulture) / 1000 * 1000;

    private long _maps;
    private long _reduced;

    /// <summary>Its keys are scattered among the documents, in ten groups.</summary>
    private MapIndexConfiguration Index => new(
        "1",
        (document, emit) =>
        {
            Interlocked.Increment(ref _maps);
            var value = long.Parse(document.GetString("v")!, CultureInfo.InvariantCulture);
            emit(new[] { value % 10, value * 7919 % 1_000_003 }, value);
        },
        (_, values, _) =>
        {
            Interlocked.Add(ref _reduced, values.Count);
            return values.Sum(value => value.Long);
        });

    [Fact]
    public async Task One_edit_is_mapped_once_and_no_reduction_reads_every_row()
    {
        var node = await OpenAsync();
        foreach (var chunk in Enumerable.Range(0, Size).Chunk(10_000))
        {
            await node.CommitAsync(chunk.Select(i => ($"d{i}", (object?)i)));
        }

        var total = (long)Size * (Size - 1) / 2;
        await node.Documents.CreateIndexAsync("sums", Index);
        Assert.Equal(Size, _maps);
        Assert.InRange(_reduced, Size, Size * 3L / 2);

        await node.ReopenAsync();
        _maps = 0;
        Assert.False(node.Documents.CreateIndex("sums", Index));
        Assert.Equal([total], await CountedAsync("a total after reopening", new(), maps: 0, reduced: 0, rows: 40));

        await node.SaveAsync("d5", 15);
        Assert.Equal([total + 10], await CountedAsync("a total after one edit", new(), maps: 1, reduced: 1200, rows: 100));
        node.Documents.Purge("d5");
        Assert.Equal([total - 5], await CountedAsync("a total after one purge", new(), maps: 0, reduced: 600, rows: 100));

        var groups = Enumerable.Range(0, 10).Select(group => Enumerable.Range(0, Size / 10).Sum(i => (10L * i) + group) - (group == 5 ? 5 : 0)).ToList();
        Assert.Equal(groups, await CountedAsync("ten groups", new() { GroupLevel = 1 }, maps: 0, reduced: 3000, rows: 80));
        Assert.Equal([groups[2..7].Sum()], await CountedAsync("half of the rows", new() { StartKey = (int[])[2], EndKey = (int[])[7] }, maps: 0, reduced: 600, rows: 50));
        Assert.Equal(3, (await CountedAsync("a page far on", new() { Reduce = false, Skip = Size - 100, Limit = 3 }, maps: 0, reduced: 0, rows: 40)).Count);

        async Task<List<long>> CountedAsync(string what, MapQueryOptions options, long maps, long reduced, long rows)
        {
            (var before, _maps, _reduced) = (node.Store.RowsRead, 0, 0);
            var result = node.Documents.CreateMapQuery("sums", options).Execute();
            await node.Database.Engine.Trailing.LastCommitOf(new IndexEditor(node.Documents, default).List().Single());
            output.WriteLine($"{what} among {Size}: {_maps} calls of map, {_reduced} values reduced, {node.Store.RowsRead - before} rows of the store read");
            Assert.Equal(maps, _maps);
            Assert.InRange(_reduced, 0, reduced);
            Assert.InRange(node.Store.RowsRead - before, 1, rows);
            return [.. result.Select(row => row.Value.Long)];
        }
    }

    [Fact]
    public async Task A_build_that_was_cancelled_goes_on_from_its_last_step_and_is_intact_meanwhile()
    {
        var (node, padding) = (await OpenAsync(), new string('x', 40_000));
        using var stop = new CancellationTokenSource();
        var index = new MapIndexConfiguration("1", (document, emit) =>
        {
            emit(document.Id, padding);
            _ = ++_maps == 400 ? stop.CancelAsync() : null;
        }, MapIndexConfiguration.Count);
        node.Documents.CreateIndex("large", index);
        await node.FillAsync("d", 500);

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => node.Documents.CreateMapQuery("large").ExecuteAsync(stop.Token));
        await node.ReopenAsync();
        Assert.Empty(node.Check().Faults);
        node.Documents.CreateIndex("large", index);
        node.Documents.Purge("d0");
        node.Documents.Delete("d1");

        Assert.Equal(498, node.Documents.CreateMapQuery("large").Execute().Single().Value.Int);
        Assert.InRange(_maps, 500, 899 - 2);
        await node.ReopenAsync();
        Assert.Empty(node.Check().Faults);
    }
}
