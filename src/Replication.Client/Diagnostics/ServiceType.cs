namespace Replication.Client;

/// <summary>A kind of call.</summary>
public enum ServiceType
{
    /// <summary>Documents by id; <c>kv</c> in a report.</summary>
    KeyValue,

    /// <summary>Views; <c>view</c>.</summary>
    Views,

    /// <summary>SQL++; <c>n1ql</c>.</summary>
    Query,

    /// <summary>Search; <c>fts</c>.</summary>
    Search,

    /// <summary>Analytics; <c>cbas</c>.</summary>
    Analytics,

    /// <summary>There is none, and asking for it is a <see cref="FeatureNotAvailableException"/>.</summary>
    Eventing,

    /// <summary>Management; <c>mgmt</c>.</summary>
    Management,
}

/// <summary>How a ping went.</summary>
public enum ServiceState
{
    /// <summary>The node answered.</summary>
    Ok,

    /// <summary>It did not answer in time.</summary>
    Timeout,

    /// <summary>It could not be reached, or answered with an error.</summary>
    Error,
}

/// <summary>What calls have found of a node.</summary>
public enum EndpointState
{
    /// <summary>None has been made to it.</summary>
    Disconnected,

    /// <summary>The last one failed, and it is passed over until it answers.</summary>
    Connecting,

    /// <summary>It answered the last one.</summary>
    Connected,
}

/// <summary>How many of the nodes answer.</summary>
public enum ClusterState
{
    /// <summary>All.</summary>
    Online,

    /// <summary>Some.</summary>
    Degraded,

    /// <summary>None.</summary>
    Offline,
}
