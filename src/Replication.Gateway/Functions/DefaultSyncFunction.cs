using System.Text.Json;

namespace Replication.Gateway;

/// <summary>
/// What stands in where there is no sync function: the default collection routes by <c>doc.channels</c>, and any other into the
/// channel of its own name. It refuses nothing, so a name that no channel can have is left out.
/// </summary>
internal sealed class DefaultSyncFunction(CollectionName collection) : ISyncFunction
{
    private readonly Routing? _fixed = collection == CollectionName.Default ? null : new Routing([collection.Name], []);

    public bool IsScript => false;

    public SyncResult Run(SyncCall call) => new(_fixed ?? RouteByProperty(call.New.Body.Json.Span));

    private static Routing RouteByProperty(ReadOnlySpan<byte> json)
    {
        if (!TopLevel.TryFind(json, "channels"u8, out var reader))
        {
            return Routing.Nowhere;
        }

        var (channels, isList) = (new List<string>(), reader.TokenType == JsonTokenType.StartArray);
        for (var more = !isList || reader.Read(); more && reader.TokenType != JsonTokenType.EndArray; more = isList && reader.Read())
        {
            if (reader.TokenType == JsonTokenType.String && JsonText.Unescape(reader.ValueSpan) is var name && ChannelName.IsValid(name))
            {
                channels.Add(name);
            }

            reader.Skip();
        }

        return channels is [not ChannelName.Star] ? new Routing([channels[0]], []) : Routing.Of(channels, []);
    }
}
