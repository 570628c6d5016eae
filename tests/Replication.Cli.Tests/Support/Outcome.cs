using System.Text.Json.Nodes;

namespace Replication.Cli.Tests;

/// <summary>How a process ended, and what it wrote to standard output and standard error.</summary>
internal sealed record Outcome(int Code, string Output, string Errors)
{
    public string[] Lines => Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    public JsonNode Json => JsonNode.Parse(Lines[^1])!;

    public (int Pushed, int Pulled) Moved => ((int)Json["pushed"]!, (int)Json["pulled"]!);

    public override string ToString() => $"exit code {Code}:\n{Errors}\n{Output[..Math.Min(Output.Length, 2000)]}";

    /// <summary>Asserts the exit code and some words of the messages, among which there must be no stack trace.</summary>
    public Outcome Expect(int code, string said = "")
    {
        var isRight = Code == code && Errors.Contains(said, StringComparison.Ordinal) && !Errors.Contains("   at ", StringComparison.Ordinal);
        Assert.True(isRight, $"Expected exit code {code} and '{said}', and got {this}");
        return this;
    }
}
