using System.Globalization;

namespace Replication.Cli;

/// <summary>What is said to people. It goes to standard error, which leaves standard output to results.</summary>
internal static class Messages
{
    private static volatile Action<string>? _above;

    public static void Say(string text) => (_above ?? Console.Error.WriteLine)(text);

    public static void Error(string text) => Say($"error: {text}");

    /// <summary>Sends messages through a progress bar while one is drawn, so that they appear above it.</summary>
    public static void Redirect(Action<string>? above) => _above = above;

    public static string Count(long count, string noun) => string.Create(CultureInfo.InvariantCulture, $"{count:N0} {noun}{(count == 1 ? "" : "s")}");
}
