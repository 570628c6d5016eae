using System.Text;
using System.Text.Json.Nodes;

namespace Replication.Service.Tests;

/// <summary>Short ways to write and read messages.</summary>
internal static class Wire
{
    /// <summary>Only a guard against hangs.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    /// <summary>A request from a profile and its properties, such as <c>rev id=a rev=1-aa</c>.</summary>
    public static OutgoingMessage Request(string line, string body = "") => Message($"Profile={line}", body);

    public static OutgoingMessage Message(string properties, string body = "") => properties
        .Split(' ', StringSplitOptions.RemoveEmptyEntries)
        .Select(pair => pair.Split('=', 2))
        .Aggregate(new OutgoingMessage(), (message, pair) => message.With(Encoding.UTF8.GetBytes(pair[0]), pair[1]))
        .WithBody(Encoding.UTF8.GetBytes(body));

    public static string? Property(this BlipMessage message, string name) => message.Properties.Text(Encoding.UTF8.GetBytes(name));

    public static string? Profile(this BlipMessage message) => message.Property("Profile");

    public static string Text(this BlipMessage message) => Encoding.UTF8.GetString(message.Body.Span);

    public static JsonNode Json(this BlipMessage message) => JsonNode.Parse(message.Body.Span) ?? new JsonArray();

    /// <summary>"OK", or an error's domain and code.</summary>
    public static string Outcome(this BlipMessage reply) =>
        reply.Type == FrameBits.Error ? $"{reply.Property("Error-Domain")} {reply.Property("Error-Code")}" : "OK";

    /// <summary>The document ids in a <c>changes</c> request.</summary>
    public static string[] Ids(this BlipMessage changes) => [.. changes.Json().AsArray().Select(row => (string)row![1]!)];

    public static string[] Names(int count) => [.. Enumerable.Range(0, count).Select(index => $"doc-{index:D4}")];

    public static Task SaveAllAsync(this Collection collection, IEnumerable<string> ids, string json = "{}") =>
        Task.WhenAll(ids.Select(id => collection.SaveAsync(id, json)));

    public static async Task<ReplicatorStatus> WaitForAsync(this Replicator replicator, Func<ReplicatorStatus, bool> condition)
    {
        using var deadline = new CancellationTokenSource(Patience);
        try
        {
            await foreach (var status in replicator.WatchStatusAsync(deadline.Token))
            {
                if (condition(status))
                {
                    return status;
                }
            }
        }
        catch (OperationCanceledException)
        {
            // Reported below, with the status that it was stuck in.
        }

        throw new TimeoutException($"The awaited status never came. The last is {replicator.Status}.");
    }

    public static Task<ReplicatorStatus> WaitForAsync(this Replicator replicator, ReplicatorActivity activity) =>
        replicator.WaitForAsync(status => status.Activity == activity);
}
