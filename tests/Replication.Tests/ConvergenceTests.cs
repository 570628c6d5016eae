using System.Globalization;
using Xunit.Abstractions;

namespace Replication.Tests;

/// <summary>REPLICATION_SEEDS sets how many seeds run beside the usual ones, and REPLICATION_FIRST_SEED where they begin.</summary>
public sealed class ConvergenceTests(ITestOutputHelper output) : DatabaseTest
{
    private const int Steps = 80;
    private const int MostRounds = 6;

    /// <summary>Stars and meshes of both sizes, most of which reach a revision that one side has pruned.</summary>
    private static readonly int[] UsualSeeds = [3, 5, 16, 22, 56];

    public static TheoryData<int> Seeds => [.. UsualSeeds.Union(Enumerable.Range(Setting("REPLICATION_FIRST_SEED", 0), Setting("REPLICATION_SEEDS", 0)))];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Databases_converge_after_any_history(int seed)
    {
        var nodes = new Node[3 + (seed / 2 % 2)];
        for (var i = 0; i < nodes.Length; i++)
        {
            nodes[i] = await OpenAsync($"node{i}", i == 0 ? Transport.Url : Transport.InProcess);
        }

        var history = new RandomHistory(nodes, isMesh: seed % 2 == 1, new Random(seed));
        try
        {
            for (var i = 0; i < Steps; i++)
            {
                await history.StepAsync();
            }

            await SettleAsync(nodes, history);
        }
        catch
        {
            history.Steps.ForEach(output.WriteLine);
            throw;
        }
    }

    private static async Task SettleAsync(Node[] nodes, RandomHistory history)
    {
        var before = nodes.SelectMany(node => node.Contents()).Select(WithoutRevision).ToHashSet();
        var relay = nodes.Max(RandomHistory.RelayOn);
        for (var round = 1; await history.RoundAsync() > 0; round++)
        {
            Assert.True(round < MostRounds, "The databases never come to rest.");
        }

        InStep(nodes);
        var after = nodes[0].Contents().Select(WithoutRevision).ToHashSet();
        Assert.Subset(before, after);
        Assert.Equal(before.Select(document => document.Id).Distinct().Count(), after.Count);
        Assert.Equal(relay, RandomHistory.RelayOn(nodes[0]));
    }

    private static (string Id, string Body) WithoutRevision(string line) => line.Split(' ', 4) is [_, var id, _, var body] ? (id, body) : throw new FormatException(line);

    private static int Setting(string variable, int otherwise) =>
        Environment.GetEnvironmentVariable(variable) is { Length: > 0 } text ? int.Parse(text, CultureInfo.InvariantCulture) : otherwise;
}
