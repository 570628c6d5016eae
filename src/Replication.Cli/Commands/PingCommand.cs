using System.CommandLine;
using System.Net;
using System.Net.Security;

namespace Replication.Cli;

/// <summary>A health check for where there is no curl.</summary>
internal static class PingCommand
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(8);

    public static Command Create()
    {
        var url = new Argument<string>("URL") { Description = "Any port of the server.", DefaultValueFactory = _ => "http://127.0.0.1:4984" };
        var command = new Command("ping", "Tell whether a server can serve clients.") { url };
        command.SetAction(async (call, stopping) =>
        {
            var server = Uri.TryCreate(call.GetRequiredValue(url), UriKind.Absolute, out var given) && given is { Scheme: "http" or "https", UserInfo: "", PathAndQuery: "/" or "/_ping" }
                ? given
                : throw new WrongCallException("URL must be http://HOST:PORT or https://HOST:PORT, with no user and no database.");
            if (await FaultOfAsync(server, stopping) is { } fault)
            {
                Messages.Error($"{server.Authority} {Quoting.Plain(fault)}");
                return ExitCode.Unfinished;
            }

            Console.WriteLine("ok");
            return ExitCode.Done;
        });
        return command;
    }

    private static async Task<string?> FaultOfAsync(Uri server, CancellationToken stopping)
    {
        using var handler = new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false };

        // A server's certificate names its public host and not loopback, and nothing secret is sent.
        handler.SslOptions.RemoteCertificateValidationCallback = (_, _, _, errors) => errors == SslPolicyErrors.None || server.IsLoopback;
        using var http = new HttpClient(handler) { Timeout = Patience };
        try
        {
            using var reply = await http.GetAsync(new Uri(server, "/_ping"), HttpCompletionOption.ResponseHeadersRead, stopping);
            return reply.StatusCode == HttpStatusCode.OK ? null : $"cannot serve clients: it answers {reply.StatusCode:D} {reply.ReasonPhrase}.";
        }
        catch (HttpRequestException error)
        {
            return $"cannot be reached: {error.GetBaseException().Message.TrimEnd('.')}.";
        }
        catch (OperationCanceledException) when (!stopping.IsCancellationRequested)
        {
            return $"did not answer within {Patience.Seconds} seconds.";
        }
    }
}
