namespace Replication.Core;

/// <summary>The rule for channel names, and the two that are special.</summary>
internal static class ChannelName
{
    /// <summary>Every document is in it, so holding it is holding all channels.</summary>
    public const string Star = "*";

    /// <summary>Every user holds it.</summary>
    public const string Public = "!";

    /// <summary>Lists of channels are separated by commas.</summary>
    public static bool IsValid(string name) => name.Length > 0 && !name.Contains(',') && Limits.FitsAsName(name);
}
