namespace Replication.Core;

/// <summary>What one user holds and has held, directly and through roles, as of one view. Immutable.</summary>
internal sealed class UserAccess
{
    private static readonly Dictionary<string, Spans> OnlyPublic = new() { [ChannelName.Public] = Spans.Always };

    private readonly Dictionary<int, Dictionary<string, Spans>> _channels = [];
    private readonly Dictionary<string, Spans> _otherwise;
    private readonly List<(string Principal, long Stamp)> _stamps = [];

    private UserAccess(string? name, Dictionary<string, Spans> otherwise) => (Name, _otherwise) = (name, otherwise);

    /// <summary>An administrator's, or a peer's where there are no users.</summary>
    public static UserAccess Everything { get; } = new(null, new() { [ChannelName.Star] = Spans.Always });

    /// <summary>Null for <see cref="Everything"/>.</summary>
    public string? Name { get; }

    /// <summary>The roles that the user has now, whether or not they exist.</summary>
    public HashSet<string> Roles { get; } = [];

    /// <summary>The principals whose changes can change this.</summary>
    public IEnumerable<string> Principals => _stamps.Select(each => each.Principal);

    /// <summary>What a commit must touch to change this.</summary>
    public string[] Topics => field ??= [.. Principals.Select(Topic.OfPrincipal)];

    /// <param name="view">The database.</param>
    /// <param name="name">A user, or a role with its prefix.</param>
    /// <param name="holdsStar">Whether it is to have held the star of every collection all along.</param>
    public static UserAccess Read(IDatabaseView view, string name, bool holdsStar = false)
    {
        var access = new UserAccess(name, holdsStar ? new(OnlyPublic) { [ChannelName.Star] = Spans.Always } : OnlyPublic);
        access._stamps.Add((name, view.GetPrincipal(name).Stamp));
        foreach (var holding in view.Holdings(name))
        {
            if (holding.Grant.IsRole)
            {
                access.AddRole(view, holding);
            }
            else
            {
                access.Add(holding.Grant, holding.Spans);
            }
        }

        return access;
    }

    /// <summary>Whether reading it again from this view would give the same.</summary>
    public bool IsCurrentIn(IDatabaseView view) => _stamps.TrueForAll(each => view.GetPrincipal(each.Principal).Stamp == each.Stamp);

    /// <summary>Every channel of the collection that was ever held.</summary>
    public IReadOnlyDictionary<string, Spans> History(int collection) => _channels.GetValueOrDefault(collection) ?? _otherwise;

    public IEnumerable<string> Channels(int collection) => History(collection).Where(pair => pair.Value.IsOpen).Select(pair => pair.Key);

    /// <summary>Whether the channel is held now by its own name.</summary>
    public bool Holds(int collection, string channel) => History(collection).GetValueOrDefault(channel).IsOpen;

    /// <summary>Whether the user may read a revision with this body. One that has not been routed is in no channel.</summary>
    public bool CanRead(int collection, DocumentBody body) =>
        Holds(collection, ChannelName.Star) || Array.Exists(body.Routing?.Channels ?? [], channel => Holds(collection, channel));

    private void AddRole(IDatabaseView view, Holding membership)
    {
        var role = Principal.RolePrefix + membership.Grant.Name;
        _ = membership.Spans.IsOpen && Roles.Add(membership.Grant.Name);
        _stamps.Add((role, view.GetPrincipal(role).Stamp));
        var holdings = view.Holdings(role).ToList();
        var inForce = membership.Spans.Intersect(holdings.Find(holding => holding.Grant == Grant.Existence).Spans);
        holdings.ForEach(holding => Add(holding.Grant, holding.Spans.Intersect(inForce)));
    }

    private void Add(Grant grant, Spans spans)
    {
        if (grant.IsChannel && !spans.IsEmpty)
        {
            var channels = _channels.GetValueOrDefault(grant.Collection) ?? (_channels[grant.Collection] = new(_otherwise));
            channels[grant.Name] = channels.GetValueOrDefault(grant.Name).Union(spans);
        }
    }
}
