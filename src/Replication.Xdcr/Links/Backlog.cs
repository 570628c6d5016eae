using Replication.Gateway;
using Replication.Protocol;
using Replication.Rows;

namespace Replication.Xdcr;

/// <summary>Counts the changes that a link has yet to deliver.</summary>
internal static class Backlog
{
    private const int ListedRejections = 10;

    /// <summary>By what the link has reported, held against the writes since. It does not ask the target.</summary>
    public static long Estimate(GatewayDatabase database, LinkDefinition link, LinkReport report)
    {
        var settled = report.Settled ?? LinkPlan.SourcesOf(database, link.Settings).ToDictionary(number => number, _ => 0L);
        using var view = database.Database.Read();
        return report.Rejected + settled.Sum(each => After(view, each.Key, each.Value));
    }

    /// <summary>It reads a bounded amount, and takes each sequence beyond that for a change. So it is zero only if there is none.</summary>
    public static long After(DatabaseView view, int collection, long sequence)
    {
        var (count, bytes, last) = (0L, 0L, view.FindCollection(collection)?.LastSequence ?? 0);
        foreach (var row in last <= sequence ? [] : view.Rows.Scan(Keys.Of(RowKind.Document, collection, sequence + 1), Keys.End(RowKind.Document, collection)))
        {
            if (++count >= Tuning.ScanRows || (bytes += row.Value.Length) >= Tuning.WindowBytes)
            {
                return count + Math.Max(0, last - Keys.NumberIn(row.Key.Span));
            }
        }

        return count;
    }

    /// <summary>How many documents the target has refused, and the first few with their causes.</summary>
    public static (long Count, string[] First) Rejected(DatabaseView view, IEnumerable<LinkPlan.Pairing> pairings)
    {
        var states = pairings.Select(pairing => (pairing.Pair, State: view.FindLink(pairing.Key))).Where(each => each.State?.PushRejections > 0).ToList();
        var texts = states.SelectMany(
            each => view.Rejections(each.State!, isPush: true),
            (each, rejection) => $"The document {Quoting.Quote(rejection.DocumentId)} of {each.Pair.Source} was not replicated. {Quoting.Plain(rejection.Error.Message, 500)}");
        return (states.Sum(each => each.State!.PushRejections), [.. texts.Take(ListedRejections)]);
    }
}
