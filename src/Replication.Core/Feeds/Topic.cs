namespace Replication.Core;

/// <summary>What a commit can touch and a reader can wait for: a channel by its name, the star for any document, or one of these.</summary>
internal static class Topic
{
    /// <summary>Stands where a collection's number would, for the topics of users and roles.</summary>
    public const int Principals = 0;

    public static string[] AnyDocument { get; } = [ChannelName.Star];

    /// <summary>No channel's name has a comma.</summary>
    public static string OfPrincipal(string name) => $",{name}";
}
