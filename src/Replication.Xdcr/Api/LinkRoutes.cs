using System.Text.Json.Nodes;
using Replication.Gateway;

namespace Replication.Xdcr;

/// <summary>Reads and changes the settings of links, which includes pausing them, and cancels them.</summary>
internal sealed class LinkRoutes(LinkDefaults defaults, XdcrLinks links)
{
    public const string Settings = "settings/replications";
    public const string Cancel = "controller/cancelXDCR";

    /// <summary>An id's slashes should be escaped, and are understood if they are not.</summary>
    private static readonly string[] IdPatterns = ["{id}", "{uuid}/{source}/{target}"];

    public ManageRoute[] All =>
    [
        new("GET", Settings, Permission.ReadLinkDefaults, request => ReplyAsync(request, LinkParameters.Show(defaults.Read(), LinkParameters.Shared))),
        new("POST", Settings, Permission.ChangeLinkDefaults, ChangeDefaultsAsync),
        .. IdPatterns.SelectMany(id => (ManageRoute[])
        [
            new("GET", $"{Settings}/{id}", Permission.ReadLinks, request => ShowAsync(request, Find(request, Permission.ReadLinks).Settings)),
            new("POST", $"{Settings}/{id}", Permission.ChangeLinks, ChangeAsync),
            new("DELETE POST", $"{Cancel}/{id}", Permission.ChangeLinks, CancelAsync),
        ]),
    ];

    private static ManageException Unknown() => ManageException.Wrapped(ManageException.Whole, "requested resource not found");

    private static Task ReplyAsync(GatewayRequest request, JsonObject json) => request.ReplyAsync(200, writer => json.WriteTo(writer));

    private static Task ShowAsync(GatewayRequest request, LinkSettings settings)
    {
        var json = LinkParameters.Show(settings, LinkParameters.All);
        json["type"] = LinkParameters.Type;
        return ReplyAsync(request, json);
    }

    /// <summary>Takes all that is left in the form, which can then be applied as often as a change must be worked out.</summary>
    private static Dictionary<string, string> TakeRest(ManageForm form)
    {
        var rest = form.Rest.ToDictionary();
        rest.Keys.ToList().ForEach(name => form.Text(name));
        form.Finish(isWrapped: false);
        return rest;
    }

    private LinkDefinition Find(GatewayRequest request, Permission permission)
    {
        var id = string.Join('/', request.Arguments);
        var source = id.Split('/') is [_, var bucket, _] ? bucket : throw Unknown();
        request.User.Require(permission, source);
        return links.Find(id) ?? throw Unknown();
    }

    private async Task ChangeDefaultsAsync(GatewayRequest request)
    {
        var form = await ManageForm.ReadAsync(request);
        form.Ignore("goMaxProcs");
        var (isTrial, parameters) = (form.Flag("just_validate") == true, TakeRest(form));
        var after = isTrial ? LinkDefaults.Apply(defaults.Read(), parameters) : await defaults.ChangeAsync(parameters);
        form.Warn(request);
        await ReplyAsync(request, LinkParameters.Show(after, LinkParameters.Shared));
    }

    private async Task ChangeAsync(GatewayRequest request)
    {
        var (link, form) = (Find(request, Permission.ChangeLinks), await ManageForm.ReadAsync(request));
        var (isTrial, skipsRestream) = (form.Flag("just_validate") == true, form.Flag(LinkParameters.SkipRestream));
        if (skipsRestream is null && form.Has(LinkParameters.Filter))
        {
            form.Refuse(LinkParameters.SkipRestream, "filterExpression must come with filterSkipRestream: false to start again from the first document, or true to filter only later changes");
        }

        var parameters = TakeRest(form);
        await ShowAsync(request, isTrial ? Change(link.Settings) : (await links.UpdateAsync(link.Id, Change, skipsRestream == true) ?? throw Unknown()).Settings);

        LinkSettings Change(LinkSettings before)
        {
            var attempt = new ManageForm(parameters);
            var after = LinkParameters.Apply(before, attempt);
            attempt.Finish(isWrapped: false);
            return after;
        }
    }

    private async Task CancelAsync(GatewayRequest request)
    {
        if (!await links.DeleteAsync(Find(request, Permission.ChangeLinks).Id))
        {
            throw Unknown();
        }

        await request.ReplyAsync(200, writer => writer.WriteStrings(null, []));
    }
}
