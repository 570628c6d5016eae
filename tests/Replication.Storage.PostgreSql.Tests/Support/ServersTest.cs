using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Service;

namespace Replication.Storage.PostgreSql.Tests;

/// <summary>For tests of whole gateways, on folders or on a node.</summary>
public abstract class ServersTest : NodesTest
{
    internal const string Password = "password";

    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false, UseCookies = false }) { Timeout = Deadline };

    /// <summary>Sends a request that must succeed, as the administrator unless it has a cookie.</summary>
    internal static async Task<string> SendAsync(ReplicationService service, string request, string? body = null, string password = Password, string? cookie = null)
    {
        var parts = request.Split(' ', 2);
        using var message = new HttpRequestMessage(new HttpMethod(parts[0]), $"http://{(cookie is null ? service.AdminAddress : service.PublicAddress)}{parts[1]}");
        message.Content = body is null ? null : new StringContent(body, Encoding.UTF8, "application/json");
        message.Headers.Add(cookie is null ? "Authorization" : "Cookie", cookie ?? $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes($"Administrator:{password}"))}");
        using var response = await Http.SendAsync(message);
        var text = await response.Content.ReadAsStringAsync();
        Assert.True(response.IsSuccessStatusCode, $"{request} gave {response.StatusCode}: {text}");
        return text;
    }

    internal static JsonNode Json(string text) => JsonNode.Parse(text)!;

    internal Task<ReplicationService> StartAsync(DatabaseConfiguration configuration, string? password = Password, IPEndPoint? address = null)
    {
        var any = new IPEndPoint(IPAddress.Loopback, 0);
        var options = new ServiceOptions(new Dictionary<string, string>(), address ?? any)
        {
            DataFolder = PathOf(configuration.Shared is null ? "data" : "unused"),
            AdministratorPassword = password,
            MakesAdministratorPassword = true,
            OtherPorts = [new ServiceOptions.Port("admin", any, IsRequired: true)],
            DatabaseConfiguration = configuration,
        };
        return ReplicationService.StartAsync(options, NullLoggerFactory.Instance, CancellationToken.None);
    }
}
