using System.Text.Json.Nodes;
using Replication.Gateway;

namespace Replication.Xdcr;

/// <summary>The settings that a new link starts from. Changing them changes no link that exists.</summary>
internal sealed class LinkDefaults(ServerSettings settings)
{
    private readonly ServerValue _stored = new(settings, "xdcr/defaults");

    public LinkSettings Read() => Decode(_stored.Read());

    /// <exception cref="ManageException">A parameter is wrong, and nothing was changed.</exception>
    public async Task<LinkSettings> ChangeAsync(IReadOnlyDictionary<string, string> parameters) =>
        Decode(await _stored.ChangeAsync(before => LinkParameters.Show(Apply(Decode(before), parameters), LinkParameters.Shared)));

    /// <exception cref="ManageException">A parameter is wrong.</exception>
    public static LinkSettings Apply(LinkSettings before, IEnumerable<KeyValuePair<string, string>> parameters)
    {
        var form = new ManageForm(parameters);
        var after = LinkParameters.Shared.Aggregate(before, (each, parameter) => parameter.Apply(each, form));
        foreach (var parameter in LinkParameters.All.Where(parameter => form.Has(parameter.Name)))
        {
            form.Refuse(parameter.Name, "The setting belongs to one replication, and has no default");
        }

        form.Finish(isWrapped: false);
        return after;
    }

    private static LinkSettings Decode(JsonObject json) => Apply(new LinkSettings(), json.Select(each => KeyValuePair.Create(each.Key, $"{each.Value}")));
}
