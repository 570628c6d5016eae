using System.Text;

namespace Replication.Client;

/// <summary>The state of each node, for each service. Its text is JSON.</summary>
public interface IDiagnosticsReport
{
    /// <summary>That of the options, or one made up.</summary>
    string Id { get; }

    /// <summary>The version of the JSON, which is 2.</summary>
    short Version { get; }

    /// <summary>This library and its version.</summary>
    string Sdk { get; }

    /// <summary>The nodes, by the short name of each <see cref="ServiceType"/>.</summary>
    IDictionary<string, IEnumerable<IEndpointDiagnostics>> Services { get; }
}

/// <summary>How each node answered a ping. Its text is JSON.</summary>
public interface IPingReport : IDiagnosticsReport;

/// <summary>One service of one node.</summary>
public interface IEndpointDiagnostics
{
    /// <summary>The service.</summary>
    ServiceType Type { get; }

    /// <summary>The node's URL.</summary>
    string Remote { get; }

    /// <summary>Microseconds since it last answered, if it has.</summary>
    long? LastActivity { get; }

    /// <summary>Microseconds that a ping took.</summary>
    long? Latency { get; }

    /// <summary>The bucket that a ping asked about.</summary>
    string? Scope { get; }

    /// <summary>How a ping went.</summary>
    ServiceState? State { get; }

    /// <summary>What calls have found of it.</summary>
    EndpointState? EndpointState { get; }
}

internal sealed record Endpoint(string Remote, long? LastActivity, EndpointState? EndpointState) : IEndpointDiagnostics
{
    public ServiceType Type { get; init; }

    public long? Latency { get; init; }

    public string? Scope { get; init; }

    public ServiceState? State { get; init; }

    public CouchbaseException? Failure { get; init; }
}

internal sealed class Report(string? id, IDictionary<string, IEnumerable<IEndpointDiagnostics>> services) : IPingReport
{
    public string Id { get; } = id ?? Guid.NewGuid().ToString();

    public short Version => 2;

    public string Sdk => $"Replication.Client/{typeof(Report).Assembly.GetName().Version?.ToString(3)}";

    public IDictionary<string, IEnumerable<IEndpointDiagnostics>> Services => services;

    public override string ToString() => Encoding.UTF8.GetString(Replies.Object(writer =>
    {
        writer.WriteNumber("version", Version);
        writer.WriteString("id", Id);
        writer.WriteString("sdk", Sdk);
        writer.WriteStartObject("services");
        foreach (var (name, endpoints) in services)
        {
            writer.WriteStartArray(name);
            foreach (var endpoint in endpoints.OfType<Endpoint>())
            {
                (string Name, object? Value)[] members =
                [
                    ("remote", endpoint.Remote), ("state", (endpoint.State?.ToString() ?? endpoint.EndpointState?.ToString())?.ToLowerInvariant()),
                    ("latency_us", endpoint.Latency), ("last_activity_us", endpoint.LastActivity), ("namespace", endpoint.Scope), ("error", endpoint.Failure?.Message),
                ];
                writer.WriteValue(new DefaultSerializer(), members.Where(member => member.Value is not null).ToDictionary());
            }

            writer.WriteEndArray();
        }

        writer.WriteEndObject();
    }).Span);
}
