namespace Replication.Gateway;

/// <summary>What a reader wants beside a revision's body.</summary>
internal sealed record ReadOptions
{
    /// <summary>The most ids in <c>_revisions</c>; zero leaves it out.</summary>
    public long HistoryLength { get; init; }

    /// <summary>Revisions that the reader has. The history ends at the newest of them, however long that makes it.</summary>
    public List<string>? HistoryFrom { get; init; }

    /// <summary>Whether attachments come with their content.</summary>
    public bool WithContent { get; init; }

    /// <summary>Revisions whose attachments the reader has.</summary>
    public List<string>? ContentSince { get; init; }

    public bool ShowExpiry { get; init; }

    /// <summary>Other leaves to name in <c>_conflicts</c>.</summary>
    public List<string> Conflicts { get; init; } = [];

    /// <summary>Whether the JSON in a multipart reply may be in gzip.</summary>
    public bool CompressParts { get; init; }

    public static ReadOptions Of(GatewayRequest request) => new()
    {
        HistoryLength = request.Flag("revs") ? request.Number("revs_limit") ?? long.MaxValue : 0,
        HistoryFrom = request.List("revs_from"),
        WithContent = request.Flag("attachments"),
        ContentSince = request.List("atts_since"),
        ShowExpiry = request.Flag("show_exp"),
        CompressParts = request.Context.Request.Headers["X-Accept-Part-Encoding"].ToString().Contains("gzip", StringComparison.Ordinal),
    };
}
