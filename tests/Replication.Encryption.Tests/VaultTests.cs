using System.Diagnostics;
using System.Net;
using System.Net.Http.Json;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Listener;

namespace Replication.Encryption.Tests;

public sealed class VaultTests : FolderTest
{
    private const string Token = "test-token";

    [Fact]
    public async Task Requests_are_those_of_the_documented_API()
    {
        var (asked, tokens) = (new List<string>(), 0);
        await using var port = await ServeAsync(async context =>
        {
            var (request, body) = (context.Request, await new StreamReader(context.Request.Body).ReadToEndAsync());
            asked.Add($"{request.Method} {request.Path} {request.Headers["X-Vault-Token"]} {request.Headers["X-Vault-Namespace"]} {body}");
            await context.Response.WriteAsync(Json(asked.Count == 1 ? "{'data':{'ciphertext':'vault:v1:abc','key_version':1}}" : "{'data':{'plaintext':'MTA='}}"));
        });
        using var vault = new VaultTransitProvider(new(new Uri($"http://{port.Address}"), () => $"t{++tokens}") { Mount = "team/transit", Namespace = "ns" });

        var field = await Task.Run(() => ManagerOf(vault).Seal("10"));

        Assert.Equal(Json("{'alg':'HASHICORP_VAULT_TRANSIT','kid':'my-key','ciphertext':'vault:v1:abc'}"), field.Text());
        Assert.Equal("10", await Task.Run(() => ManagerOf(vault).Open(field)));
        Assert.All(["../keys", "a/b", "..", "a?b", "a%2Fb"], name => CannotDecrypt<CryptoKeyNotFoundException>(() => ManagerOf(vault).Open(field with { Kid = name })));
        Assert.Equal([Json("POST /v1/team/transit/encrypt/my-key t1 ns {'plaintext':'MTA='}"), Json("POST /v1/team/transit/decrypt/my-key t2 ns {'ciphertext':'vault:v1:abc'}")], asked);
    }

    [Theory]
    [InlineData(400, "{'errors':['cipher: message authentication failed']}", typeof(InvalidCiphertextException), false)]
    [InlineData(400, "{'errors':['encryption key not found']}", typeof(CryptoKeyNotFoundException), false)]
    [InlineData(403, "{'errors':['permission denied']}", typeof(CryptoException), false)]
    [InlineData(200, "<html>", typeof(CryptoException), false)]
    [InlineData(503, "{'errors':['Vault is sealed']}", typeof(CryptoException), true)]
    [InlineData(429, "", typeof(CryptoException), true)]
    [InlineData(307, "", typeof(CryptoException), true)]
    [InlineData(0, "", typeof(CryptoException), true)]
    public async Task Each_answer_has_its_error(int status, string body, Type cause, bool mayPass)
    {
        await using var port = await ServeAsync(context =>
        {
            if (status == 0)
            {
                context.Abort();
                return Task.CompletedTask;
            }

            (context.Response.StatusCode, context.Response.Headers.Location) = (context.Request.Path == "/moved" ? 403 : status, "/moved");
            return context.Response.WriteAsync(Json(body));
        });
        using var vault = new VaultTransitProvider(new(new Uri($"http://{port.Address}"), Token));

        var error = await Assert.ThrowsAsync<DecryptionFailureException>(() => Task.Run(() => ManagerOf(vault).Open(new EncryptionResult { Alg = VaultTransitProvider.Algorithm, Kid = "k", Ciphertext = "c" })));

        Assert.Equal((cause, mayPass), (error.InnerException!.GetType(), error.IsTransient));
        Assert.DoesNotContain(Token, error.ToString(), StringComparison.Ordinal);
    }

    /// <summary>Making a provider sends nothing.</summary>
    [Theory]
    [InlineData("http://vault.invalid")]
    [InlineData("ftp://127.0.0.1")]
    [InlineData("https://user:secret@127.0.0.1")]
    public void An_unsafe_address_is_refused(string address) => Assert.Throws<ArgumentException>(() => new VaultTransitProvider(new(new Uri(address), Token)));

    [NeedsFact(Needs.Vault)]
    public async Task A_real_Vault_encrypts_rotates_and_refuses()
    {
        var address = FreeAddress();
        var start = new ProcessStartInfo(Needs.PathOf(Needs.Vault), ["server", "-dev", "-dev-no-store-token", $"-dev-root-token-id={Token}", $"-dev-listen-address={address}", "-log-level=error"])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = Folder,
            Environment = { ["HOME"] = Folder, ["CHECKPOINT_DISABLE"] = "1" },
        };
        using var process = Process.Start(start)!;
        try
        {
            var errors = process.StandardError.ReadToEndAsync();
            while (await process.StandardOutput.ReadLineAsync().WaitAsync(Deadline) is var line && line?.Contains("Root Token", StringComparison.Ordinal) != true)
            {
                Assert.True(line is not null, line is null ? await errors : "");
            }

            _ = process.StandardOutput.ReadToEndAsync();
            await UseAsync(new Uri($"http://{address}"));
        }
        finally
        {
            process.Kill();
            await process.WaitForExitAsync();
        }
    }

    private static async Task UseAsync(Uri address)
    {
        using var admin = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = address, DefaultRequestHeaders = { { "X-Vault-Token", Token } } };
        using var vault = new VaultTransitProvider(new(address, Token) { Timeout = Deadline });
        using var stranger = new VaultTransitProvider(new(address, "wrong") { Timeout = Deadline });
        var manager = ManagerOf(vault);
        await PostAsync("sys/mounts/transit", "{'type':'transit'}");
        await PostAsync("transit/keys/my-key");
        await PostAsync("transit/keys/other");

        var old = manager.Seal("\"été\"");
        await PostAsync("transit/keys/my-key/rotate");
        var current = manager.Seal("null");

        Assert.Equal(("vault:v1:", "vault:v2:", "\"été\"", "null"), (old.Ciphertext![..9], current.Ciphertext![..9], manager.Open(old), manager.Open(current)));
        CannotDecrypt<InvalidCiphertextException>(() => manager.Open(old with { Ciphertext = "vault:v2:" + old.Ciphertext[9..] }));
        CannotDecrypt<InvalidCiphertextException>(() => manager.Open(old with { Ciphertext = "nonsense" }));
        CannotDecrypt<InvalidCiphertextException>(() => manager.Open(old with { Kid = "other" }));
        CannotDecrypt<CryptoKeyNotFoundException>(() => manager.Open(old with { Kid = "gone" }));
        Assert.False(CannotDecrypt<CryptoException>(() => ManagerOf(stranger).Open(old)).IsTransient);
        await PostAsync("sys/seal");
        Assert.True(CannotEncrypt<CryptoException>(() => manager.Seal("1")).IsTransient);

        async Task PostAsync(string path, string body = "{}") => (await admin.PostAsJsonAsync($"v1/{path}", JsonNode.Parse(Json(body)))).EnsureSuccessStatusCode();
    }

    /// <summary>Vault takes the next port too, for its cluster.</summary>
    private static IPEndPoint FreeAddress()
    {
        while (true)
        {
            using var first = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            first.Bind(new IPEndPoint(IPAddress.Loopback, 0));
            var address = (IPEndPoint)first.LocalEndPoint!;
            if (address.Port < IPEndPoint.MaxPort && System.Net.NetworkInformation.IPGlobalProperties.GetIPGlobalProperties() is var all
                && !all.GetActiveTcpListeners().Concat(all.GetActiveTcpConnections().Select(each => each.LocalEndPoint)).Any(each => each.Port == address.Port + 1))
            {
                return address;
            }
        }
    }

    private static DefaultCryptoManager ManagerOf(VaultTransitProvider vault) => DefaultCryptoManager.Builder().Decrypter(vault.Decrypter()).DefaultEncrypter(vault.Encrypter("my-key")).Build();

    private static Task<HttpPort> ServeAsync(Func<HttpContext, Task> handle) => HttpPort.StartAsync(new IPEndPoint(IPAddress.Loopback, 0), (context, _) => handle(context), NullLoggerFactory.Instance);
}
