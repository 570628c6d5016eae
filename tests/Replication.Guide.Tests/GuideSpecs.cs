namespace Replication.Guide.Tests;

/// <summary>
/// Runs each <c>csharp</c> block of the README and the docs, against the public API alone.
/// <list type="bullet">
/// <item>A block runs by itself, with the members of <see cref="Example"/> in scope. Its own variables may hide them.</item>
/// <item>Types may follow its statements, unindented. The whole page can use them.</item>
/// <item>What it writes to <c>Console</c> must be, line for line, what its <c>// prints TEXT</c> comments say, if it has any.</item>
/// <item>The address <c>"http://localhost:8091"</c> stands for a new server with the bucket <c>travel</c> and the password <c>secret</c>.</item>
/// </list>
/// </summary>
public sealed class GuideSpecs
{
    public static TheoryData<string> Examples =>
        [.. typeof(Example).Assembly.GetTypes().Where(type => type.IsSubclassOf(typeof(Example))).Select(type => type.FullName![(typeof(Example).Namespace!.Length + 1)..])];

    [Theory]
    [MemberData(nameof(Examples))]
    public async Task An_example_runs_and_prints_what_it_says(string name)
    {
        await using var example = (Example)Activator.CreateInstance(Type.GetType($"{typeof(Example).Namespace}.{name}", throwOnError: true)!)!;

        var (expected, printed) = await Task.Run(example.ExecuteAsync).WaitAsync(TimeSpan.FromSeconds(60));

        Assert.Equal(expected, expected.Length == 0 ? [] : printed);
    }
}
