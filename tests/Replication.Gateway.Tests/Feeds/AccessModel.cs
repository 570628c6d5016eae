namespace Replication.Gateway.Tests.Feeds;

/// <summary>What one user may read, worked out from the present alone: no sequences, no history and no index.</summary>
internal sealed class AccessModel
{
    public const string User = "u";

    public Dictionary<string, Document> Documents { get; } = [];

    /// <summary>The channels, and the roles with their prefix, that an administrator gave each account that exists.</summary>
    public Dictionary<string, string[]> Accounts { get; } = new() { [User] = [] };

    public bool Holds(string channel) => Held().Overlaps([channel, "*"]);

    public bool CanRead(string[] channels) => Holds("*") || channels.Any(Holds);

    private HashSet<string> Held() => ["!", .. GivenTo(User), .. GivenTo(User).Where(Accounts.ContainsKey).SelectMany(GivenTo)];

    private IEnumerable<string> GivenTo(string account) =>
        Accounts[account].Concat(Documents.Values.Where(document => document.To == account).Select(document => document.Gift));

    /// <summary>A current revision. <c>Channels</c> is where it is, and <c>Others</c> where the other sync function puts it.</summary>
    public sealed record Document(string Revision, bool Deleted, string[] Channels, string[] Others, string? To, string Gift);
}
