using System.Text.Json;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>Why one user can or cannot read one document: each channel that would let it, and where each grant comes from.</summary>
internal sealed class AccessExplanation(GatewayDatabase database, DatabaseView view, int collection, string id, string user)
{
    /// <summary>Documents named as the sources of one grant.</summary>
    private const int NamedDocuments = 20;

    private readonly DocumentRecord? _document = view.FindDocument(collection, id);
    private readonly Profile? _profile = user.Contains(':') ? null : database.Accounts.Find(view, user);
    private readonly UserAccess _access = database.Accounts.AccessOf(view, user);

    private string[] Channels => _document?.Tree.Body.Routing?.Channels ?? [];

    public void Write(Utf8JsonWriter writer)
    {
        var held = Channels.Append(ChannelName.Star).Where(channel => _access.Holds(collection, channel)).ToList();
        var obstacle = (_profile, _document) switch
        {
            (null, _) => "There is no such user.",
            ({ Disabled: true }, _) => "The user is disabled.",
            (_, null) => "There is no such document.",
            (_, { Tree.Deleted: true }) => "The document is deleted.",
            _ when held.Count > 0 => null,
            _ => Channels.Length == 0 ? "The document is in no channel, and the user does not hold *." : $"The user holds none of the document's channels: {string.Join(", ", Channels)}.",
        };
        writer.WriteString("user", user);
        writer.WriteString("id", id);
        writer.WriteString("rev", _document?.Tree.Current.Text);
        writer.WriteBoolean("can_read", obstacle is null);
        writer.WriteString("reason", obstacle ?? $"The user holds {string.Join(", ", held.Select(channel => channel == ChannelName.Star ? "*, which is every channel" : $"the channel {channel}"))}.");
        writer.WriteStrings("document_channels", Channels);
        writer.WriteStrings("user_channels", _access.Channels(collection).Order(StringComparer.Ordinal));
        writer.WriteList("through", held, (list, channel) => WriteSources(list, channel));
        writer.WriteList("lost", Channels.Append(ChannelName.Star).Where(channel => History(channel) is { IsEmpty: false, IsOpen: false }), (list, channel) =>
            WriteEnd(list, channel, History(channel).LastEdge));
        writer.WriteList("left", _document?.Channels.Where(stay => stay.End is not null && _access.Holds(collection, stay.Channel)) ?? [], (list, stay) =>
            WriteEnd(list, stay.Channel, stay.End ?? 0));
    }

    private static void WriteEnd(Utf8JsonWriter list, string channel, long sequence) => list.WriteObject(null, writer =>
    {
        writer.WriteString("channel", channel);
        writer.WriteNumber("sequence", sequence);
    });

    private Spans History(string channel) => _access.History(collection).GetValueOrDefault(channel);

    private void WriteSources(Utf8JsonWriter list, string channel)
    {
        var grant = new Grant(collection, channel);
        var direct = SourcesOf(user, grant);
        _ = channel == ChannelName.Public && direct.TryAdd("public", []);
        _ = channel == ChannelName.Star && user == Principal.Guest && database.Accounts.IsOpenToGuests && direct.TryAdd("guest_option", []);
        var roles = _access.Roles.Order(StringComparer.Ordinal).Where(role => view.GetPrincipal(Principal.RolePrefix + role).Exists);
        foreach (var (role, sources) in roles.Select(role => ((string?)role, SourcesOf(Principal.RolePrefix + role, grant))).Prepend((null, direct)).Where(path => path.Item2.Count > 0))
        {
            list.WriteObject(null, writer =>
            {
                writer.WriteString("channel", channel);
                WriteSourceList(writer, "granted_by", sources);
                if (role is not null)
                {
                    writer.WriteString("role", role);
                    WriteSourceList(writer, "role_granted_by", SourcesOf(user, Grant.Role(role)));
                }
            });
        }
    }

    /// <summary>Each kind of source, with the documents if it is those.</summary>
    private Dictionary<string, List<(int Collection, string Id)>> SourcesOf(string principal, Grant grant)
    {
        var (sources, stored) = (new Dictionary<string, List<(int, string)>>(), view.GetPrincipal(principal));
        _ = stored.Grants.Contains(grant) && sources.TryAdd(Profile.Of(stored)?.AdminGrants.Contains(grant) == true ? "admin" : "token", []);
        _ = view.GrantingDocuments(principal, grant).Take(NamedDocuments).ToList() is { Count: > 0 } documents && sources.TryAdd("document", documents);
        return sources;
    }

    private void WriteSourceList(Utf8JsonWriter writer, string name, Dictionary<string, List<(int Collection, string Id)>> sources) =>
        writer.WriteList(name, sources.SelectMany(source => source.Value.DefaultIfEmpty(), (source, document) => (source.Key, document)), (list, source) => list.WriteObject(null, entry =>
        {
            entry.WriteString("source", source.Key);
            if (source.document.Id is not null)
            {
                entry.WriteString("id", source.document.Id);
                entry.WriteString("keyspace", database.NameOf(view.GetCollection(source.document.Collection).Name));
            }
        }));
}
