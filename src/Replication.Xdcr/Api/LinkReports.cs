using System.Text.Json;
using Replication.Gateway;

namespace Replication.Xdcr;

/// <summary>How links are doing: their tasks, and samples of their statistics.</summary>
internal sealed class LinkReports(RemoteClusterStore remotes, XdcrLinks links)
{
    public ManageRoute[] All =>
    [
        new("GET", "pools/default/tasks", Permission.ReadTasks, ListAsync),
        new("GET", BucketRoutes.Bucket + "/stats/{statistic}", Permission.ReadStatistics, SampleAsync) { WorksOffline = true },
    ];

    private static void Write(Utf8JsonWriter task, LinkDefinition link, LinkStatus status, string? remoteName)
    {
        var id = Uri.EscapeDataString(link.Id);
        task.WriteString("type", "xdcr");
        task.WriteString("id", link.Id);
        task.WriteString("status", JsonNamingPolicy.CamelCase.ConvertName(status.State.ToString()));
        task.WriteString("source", link.SourceBucket);
        task.WriteString("target", $"/remoteClusters/{link.RemoteUuid}/buckets/{link.TargetBucket}");
        task.WriteString("replicationType", LinkParameters.Type);
        task.WriteBoolean("continuous", true);
        task.WriteString("filterExpression", link.Settings.FilterExpression);
        task.WriteBoolean("pauseRequested", link.Settings.PauseRequested);
        task.WriteString("cancelURI", $"/{LinkRoutes.Cancel}/{id}");
        task.WriteString("settingsURI", $"/{LinkRoutes.Settings}/{id}");
        task.WriteNumber("changesLeft", status.ChangesLeft);
        task.WriteNumber("docsChecked", status.DocsChecked);
        task.WriteNumber("docsWritten", status.DocsWritten);
        task.WriteStrings("errors", status.Errors);
        task.WriteString("remoteName", remoteName);
        task.WriteString("reason", status.Reason);
        task.WriteString("node", status.Node);
        task.WriteString("nextAttempt", status.NextAttempt?.ToString("O"));
        task.WriteObject("stats", stats =>
        {
            foreach (var (name, value) in status.Stats)
            {
                stats.WriteNumber(name, value);
            }
        });
    }

    private async Task ListAsync(GatewayRequest request)
    {
        var tasks = await Task.WhenAll(links.List().Where(link => request.User.Has(Permission.ReadLinks, link.SourceBucket))
            .Select(async link => (Link: link, Status: await links.StatusAsync(link.Id, request.Context.RequestAborted))));
        var names = remotes.List().ToDictionary(remote => remote.Uuid, remote => remote.Name);
        await request.ReplyAsync(200, writer => writer.WriteList(null, tasks.Where(task => task.Status is not null), (list, task) =>
            list.WriteObject(null, json => Write(json, task.Link, task.Status!, names.GetValueOrDefault(task.Link.RemoteUuid)))));
    }

    private async Task SampleAsync(GatewayRequest request)
    {
        if (request.Query("zoom") is not (null or "minute"))
        {
            throw ManageException.Wrapped("zoom", "Only the latest 60 samples are kept, so zoom must be minute");
        }

        var (id, name) = request.Arguments[0].Split('/') is ["replications", var uuid, var source, var target, var statistic] && source == request.Database.Name
            ? ($"{uuid}/{source}/{target}", statistic)
            : throw HttpError.NotFound($"A statistic is named replications/UUID/{request.Database.Name}/TARGET/NAME, with each slash written as %2F.");
        var samples = await links.SamplesAsync(id, name, request.Context.RequestAborted)
            ?? throw HttpError.NotFound(links.Find(id) is null ? "requested resource not found" : $"There is no statistic {Quoting.Quote(name)}. There are {string.Join(", ", LinkStatistics.Names)}.");
        await request.ReplyObjectAsync(200, writer =>
        {
            writer.WriteNumber("samplesCount", samples.Values.Length);
            writer.WriteBoolean("isPersistent", true);
            writer.WriteNumber("lastTStamp", samples.Timestamps.LastOrDefault());
            writer.WriteNumber("interval", samples.IntervalMilliseconds);
            writer.WriteList("timestamp", samples.Timestamps, static (list, each) => list.WriteNumberValue(each));
            writer.WriteObject("nodeStats", nodes => nodes.WriteList(request.Context.Request.Host.Value ?? samples.Node, samples.Values, static (list, each) => list.WriteNumberValue(each)));
        });
    }
}
