namespace Replication.Client;

/// <summary>Shorter ways to ask for a report.</summary>
public static class DiagnosticsExtensions
{
    /// <inheritdoc cref="IBucket.PingAsync"/>
    public static Task<IPingReport> PingAsync(this IBucket bucket, params ServiceType[] serviceTypes) =>
        bucket.PingAsync(new PingOptions().ServiceTypes(serviceTypes));

    /// <inheritdoc cref="IBucket.PingAsync"/>
    public static Task<IPingReport> PingAsync(this IBucket bucket, string reportId, params ServiceType[] serviceTypes) =>
        bucket.PingAsync(new PingOptions().ReportId(reportId).ServiceTypes(serviceTypes));

    /// <inheritdoc cref="IBucket.PingAsync"/>
    public static Task<IPingReport> PingAsync(this IBucket bucket, Action<PingOptions> configureOptions) =>
        bucket.PingAsync(OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICluster.DiagnosticsAsync"/>
    public static Task<IDiagnosticsReport> DiagnosticsAsync(this ICluster cluster, Action<DiagnosticsOptions> configureOptions) =>
        cluster.DiagnosticsAsync(OperationOptions.From(configureOptions));
}
