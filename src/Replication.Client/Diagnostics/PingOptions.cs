namespace Replication.Client;

/// <summary>For <see cref="ICluster.PingAsync"/>.</summary>
public sealed class PingOptions
{
    internal string? Id { get; private set; }

    internal ServiceType[] Services { get; private set; } = [];

    internal CancellationToken Token { get; private set; }

    /// <summary>The report's id, in place of one made up.</summary>
    public PingOptions ReportId(string reportId)
    {
        Id = reportId;
        return this;
    }

    /// <summary>The services that the report lists; by default all. One port serves them all, so each node is asked once.</summary>
    public PingOptions ServiceTypes(params ServiceType[] serviceTypes)
    {
        Services = [.. serviceTypes];
        return this;
    }

    /// <summary>Ends the call.</summary>
    public PingOptions CancellationToken(CancellationToken token)
    {
        Token = token;
        return this;
    }
}

/// <summary>For <see cref="ICluster.DiagnosticsAsync"/>.</summary>
public sealed class DiagnosticsOptions
{
    internal string? Id { get; private set; }

    /// <inheritdoc cref="PingOptions.ReportId"/>
    public DiagnosticsOptions ReportId(string reportId)
    {
        Id = reportId;
        return this;
    }
}

/// <summary>For <see cref="ICluster.WaitUntilReadyAsync"/>.</summary>
public sealed class WaitUntilReadyOptions
{
    internal ClusterState State { get; private set; }

    internal PingOptions Ping { get; } = new();

    /// <summary>Online, which is the default, or degraded.</summary>
    public WaitUntilReadyOptions DesiredState(ClusterState clusterState)
    {
        State = clusterState;
        return this;
    }

    /// <summary>The services to wait for. A node's are all ready together.</summary>
    public WaitUntilReadyOptions ServiceTypes(params ServiceType[] serviceTypes)
    {
        Ping.ServiceTypes(serviceTypes);
        return this;
    }

    /// <summary>Ends the wait.</summary>
    public WaitUntilReadyOptions CancellationToken(CancellationToken cancellationToken)
    {
        Ping.CancellationToken(cancellationToken);
        return this;
    }
}
