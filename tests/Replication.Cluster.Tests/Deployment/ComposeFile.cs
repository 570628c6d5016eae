using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using System.Text.RegularExpressions;
using Replication.Architecture.Tests;
using YamlDotNet.Core;
using YamlDotNet.Serialization;

namespace Replication.Clustering.Tests;

/// <summary>The settings in docker/, with each port of each container moved to a free one on loopback.</summary>
internal sealed class ComposeFile(int postgres, Dictionary<string, string> secrets) : IDisposable
{
    private const string Program = "/app/Replication.Cli.dll";

    /// <summary>They stay bound, though they never listen, so that nothing else is given the ports.</summary>
    private readonly Dictionary<string, Socket> _ports = [];

    private readonly Dictionary<string, Service> _services = new DeserializerBuilder().IgnoreUnmatchedProperties().WithCaseInsensitivePropertyMatching().Build()
        .Deserialize<Project>(new MergingParser(new Parser(new StringReader(Read("compose.yaml"))))).Services;

    /// <summary>The services that run our image.</summary>
    public string[] Nodes => [.. _services.Keys.Where(name => _services[name].Build is not null)];

    public string Balancing => Move("balancer", Read("haproxy.cfg").Replace("parse-resolv-conf", "nameserver unused balancer:53", StringComparison.Ordinal));

    /// <summary>Where the balancer's port is, which the file must publish.</summary>
    public string Published(int port) => AddressOf("balancer", Assert.Single(_services["balancer"].Ports, each => each.StartsWith($"127.0.0.1:{port}:", StringComparison.Ordinal)).Split(':')[2]);

    public Dictionary<string, string> EnvironmentOf(string service) => _services[service].Environment.ToDictionary(
        pair => pair.Key, pair => Regex.Replace(Move(service, pair.Value), @"\$\{(\w+):\?[^}]*\}", variable => secrets[variable.Groups[1].Value]));

    public string[] CommandOf(string node) => InImage(node, "ENTRYPOINT", _services[node].Command.Split(' '));

    public string[] HealthCheckOf(string node) => InImage(node, "HEALTHCHECK", []);

    public string AddressOf(string service, string port)
    {
        if (!_ports.TryGetValue($"{service}:{port}", out var socket))
        {
            socket = _ports[$"{service}:{port}"] = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        }

        return (service, port) == ("postgres", "5432") ? $"127.0.0.1:{postgres}" : $"{socket.LocalEndPoint}";
    }

    public void Dispose() => _ports.Values.ToList().ForEach(socket => socket.Dispose());

    private static string Read(string name) => File.ReadAllText(Repository.PathOf("docker", name));

    private string[] InImage(string node, string instruction, string[] arguments) =>
        [.. JsonSerializer.Deserialize<string[]>(Regex.Match(Read("Dockerfile"), $@"(?m)^{instruction} .*?(\[.*\])").Groups[1].Value)!.Concat(arguments)
            .Select(word => word == Program ? Path.Combine(AppContext.BaseDirectory, Path.GetFileName(Program)) : Move(node, word))];

    private string Move(string own, string text) => Regex.Replace(text, @"([\w.]+):(\d+)", address => AddressOf(
        address.Groups[1].Value switch
        {
            "0.0.0.0" or "127.0.0.1" => own,
            var host => _services.ContainsKey(host) ? host : throw new InvalidDataException($"There is no service {host}."),
        },
        address.Groups[2].Value));

    public sealed class Project
    {
        public Dictionary<string, Service> Services { get; set; } = [];
    }

    public sealed class Service
    {
        public object? Build { get; set; }

        public string Command { get; set; } = "";

        public Dictionary<string, string> Environment { get; set; } = [];

        public List<string> Ports { get; set; } = [];
    }
}
