using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using static Replication.NetworkError;
using static Replication.Testing.TestCertificates;

namespace Replication.Service.Tests;

/// <summary>Which certificates each side takes.</summary>
public sealed class TlsTests : PeerTest
{
    private readonly X509Certificate2 _root = Make("root", isAuthority: true);
    private readonly X509Certificate2 _middle;

    public TlsTests() => _middle = Make("middle", _root, isAuthority: true);

    [Fact]
    public async Task A_pinned_server_is_accepted_under_any_name_and_a_swapped_or_expired_one_is_not()
    {
        var (own, expired) = (Make("server", host: "elsewhere.test"), Make("server", days: -1));

        Assert.Null(await PinnedOutcomeAsync(own, own));
        Assert.Equal(TlsCertUntrusted, await PinnedOutcomeAsync(own, Make("server")));
        Assert.Equal(TlsCertUntrusted, await PinnedOutcomeAsync(own, Make("server"), own));
        Assert.Equal(TlsCertUntrusted, await PinnedOutcomeAsync(own, Make("signed by a leaf", own), own));
        Assert.Equal(TlsCertExpired, await PinnedOutcomeAsync(expired, expired));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_pinned_issuer_vouches_only_for_what_verifies_up_to_it(bool pinsRoot)
    {
        var (pin, twin, old) = (pinsRoot ? _root : _middle, Make("middle", _root, isAuthority: true, isForged: true), Make("old", _middle, isAuthority: true, days: -1));

        Assert.Null(await PinnedOutcomeAsync(pin, Make("server", _middle), _middle));
        Assert.Equal(TlsCertUntrusted, await PinnedOutcomeAsync(pin, Make("forged", _middle, isForged: true), _middle, _root));
        Assert.Equal(TlsCertUntrusted, await PinnedOutcomeAsync(pin, Make("server", twin), twin, _root));
        Assert.Equal(TlsCertUntrusted, await PinnedOutcomeAsync(pin, Make("client", _middle, usage: ClientUsage), _middle));
        Assert.Equal(TlsCertExpired, await PinnedOutcomeAsync(pin, Make("server", _middle, days: -1), _middle));
        Assert.Equal(TlsCertExpired, await PinnedOutcomeAsync(pin, Make("server", old), old, _middle));
        Assert.Equal(TlsCertNameMismatch, await PinnedOutcomeAsync(pin, Make("server", _middle, host: "elsewhere.test"), _middle));
    }

    [Fact]
    public void Sending_an_anchor_along_proves_nothing()
    {
        // A server of ours leaves out what is not in its chain, and an impostor would not.
        var usage = Security.CertificateChains.ServerAuth;
        Assert.Equal(X509ChainStatusFlags.NoError, Security.CertificateChains.Verify([Make("server", _middle), _middle], [_middle], usage));
        Assert.NotEqual(X509ChainStatusFlags.NoError, Security.CertificateChains.Verify([Make("impostor"), _middle], [_middle], usage));
        Assert.NotEqual(X509ChainStatusFlags.NoError, Security.CertificateChains.Verify([Make("forged", _middle, isForged: true), _middle], [_middle], usage));
    }

    [Fact]
    public async Task Self_signed_only_takes_any_current_self_signed_certificate_and_no_other()
    {
        async Task<NetworkError?> OutcomeWithAsync(X509Certificate2 own, params X509Certificate2[] issuers) =>
            await OutcomeOfAsync(To(await ListenAsync(Secure with { TlsIdentity = new(own, issuers) })) with { AcceptOnlySelfSignedServerCertificate = true });

        Assert.Null(await OutcomeWithAsync(Make("anyone", host: "elsewhere.test")));
        Assert.Null(await OutcomeOfAsync(To(await ListenAsync(Secure)) with { AcceptOnlySelfSignedServerCertificate = true }));
        Assert.Equal(TlsCertUntrusted, await OutcomeWithAsync(Make("server", _root), _root));
        Assert.Equal(TlsCertUntrusted, await OutcomeWithAsync(Make("forged", isForged: true)));
        Assert.Equal(TlsCertExpired, await OutcomeWithAsync(Make("server", days: -1)));
    }

    [Fact]
    public async Task A_pin_comes_before_self_signed_only()
    {
        var listener = await ListenAsync(Secure with { TlsIdentity = new(Make("server")) });

        Assert.Equal(TlsCertUntrusted, await OutcomeOfAsync(To(listener) with { AcceptOnlySelfSignedServerCertificate = true, PinnedServerCertificate = _root }));
    }

    [Fact]
    public async Task The_systems_trust_refuses_a_generated_identity_which_the_replicator_then_shows_for_pinning()
    {
        var listener = await ListenAsync(Secure);
        var replicator = Local.CreateReplicator(To(listener) with { Continuous = true });
        Assert.Null(replicator.ServerCertificate);

        var error = await Assert.ThrowsAsync<ReplicationException>(() => replicator.RunAsync().WaitAsync(Patience));

        Assert.Equal((ErrorDomain.Network, 11, true), (error.Domain, error.Code, error.Is(TlsCertUnknownRoot)));
        Assert.Equal(listener.TlsIdentity!.Certificates[0].RawData, replicator.ServerCertificate!.RawData);
        Assert.Null(await OutcomeOfAsync(To(listener) with { PinnedServerCertificate = replicator.ServerCertificate }));
        Assert.Equal(TlsCertUnknownRoot, await OutcomeOfAsync(To(await ListenAsync(Secure with { TlsIdentity = new(Make("server", _middle), _middle) }))));
    }

    [Fact]
    public async Task A_plain_url_for_a_secure_listener_is_an_abnormal_close_that_suggests_the_remedy()
    {
        var listener = await ListenAsync(Secure);
        var replicator = Local.CreateReplicator(new(new UrlEndpoint(new Uri($"ws://127.0.0.1:{listener.Port}/db"))) { MaxAttempts = 0 });

        var error = await Assert.ThrowsAsync<ReplicationException>(() => replicator.RunAsync().WaitAsync(Patience));

        Assert.Equal((ErrorDomain.WebSocket, 1006, true), (error.Domain, error.Code, error.IsTransient));
        Assert.Contains("wss://", error.Message);
    }

    [Fact]
    public async Task A_certificate_that_is_swapped_between_two_connections_stops_a_continuous_replicator()
    {
        var first = await ListenAsync(Secure with { TlsIdentity = new(Make("server")) });
        var impostor = await ListenAsync(Secure with { TlsIdentity = new(Make("server")) });
        var (target, pin) = (first.Port, first.TlsIdentity!.Certificates[0]);
        var relay = Own(new LoopbackListener((client, stopping) => MockProxy.RelayAsync(client, Volatile.Read(ref target), stopping)));
        var replicator = Local.CreateReplicator(To(first) with { Target = new UrlEndpoint(new Uri($"wss://{relay.Address}/db")), PinnedServerCertificate = pin, Continuous = true });
        replicator.Start();
        await replicator.WaitForAsync(ReplicatorActivity.Idle);

        Volatile.Write(ref target, impostor.Port);
        await first.StopAsync();

        Assert.True((await replicator.WaitForAsync(ReplicatorActivity.Stopped)).Error!.Is(TlsCertUntrusted));
    }

    [Fact]
    public async Task Roots_let_in_the_clients_that_verify_up_to_them()
    {
        var single = Make("known");
        var listener = await ListenAsync(Secure with { TlsIdentity = new(Make("server")), Authenticator = new ListenerCertificateAuthenticator(_root, single) });
        Task<NetworkError?> OutcomeWithAsync(X509Certificate2 own, params X509Certificate2[] issuers) =>
            OutcomeOfAsync(Pinning(listener) with { Authenticator = new ClientCertificateAuthenticator(new(own, issuers)) });

        Assert.Null(await OutcomeWithAsync(Make("ann", _middle, usage: ClientUsage), _middle));
        Assert.Null(await OutcomeWithAsync(single));
        Assert.Equal(TlsCertRequiredByPeer, await OutcomeOfAsync(Pinning(listener)));
        Assert.Equal(TlsCertRejectedByPeer, await OutcomeWithAsync(Make("known")));
        Assert.Equal(TlsCertRejectedByPeer, await OutcomeWithAsync(Make("forged", _root, isForged: true), _root));
        Assert.Equal(TlsCertRejectedByPeer, await OutcomeWithAsync(Make("expired", _root, days: -1)));
        Assert.Equal(TlsCertRejectedByPeer, await OutcomeWithAsync(Make("server", _root, usage: ServerUsage)));
        Assert.Equal(TlsCertRejectedByPeer, await OutcomeWithAsync(Make("signed by a leaf", single), single));
    }

    [Fact]
    public async Task A_callback_sees_the_clients_chain_and_refuses_by_saying_no_or_throwing()
    {
        var seen = new Recording<string>();
        var listener = await ListenAsync(Secure with
        {
            TlsIdentity = new(Make("server")),
            Authenticator = new ListenerCertificateAuthenticator(chain =>
            {
                seen.Add(string.Join(' ', chain.Select(each => each.Subject)));
                return chain[0].Subject == "CN=fault" ? throw new InvalidOperationException() : chain[0].Subject == "CN=ann";
            }),
        });
        Task<NetworkError?> OutcomeWithAsync(X509Certificate2 own) => OutcomeOfAsync(Pinning(listener) with { Authenticator = new ClientCertificateAuthenticator(new(own, _middle)) });

        Assert.Null(await OutcomeWithAsync(Make("ann", _middle)));
        Assert.Equal(TlsCertRejectedByPeer, await OutcomeWithAsync(Make("bob", _middle)));
        Assert.Equal(TlsCertRejectedByPeer, await OutcomeWithAsync(Make("fault", _middle)));
        Assert.Equal(TlsCertRejectedByPeer, await OutcomeWithAsync(Make("ann", _middle, days: -1)));
        Assert.Equal(["CN=ann CN=middle", "CN=bob CN=middle", "CN=fault CN=middle"], seen);
    }

    [Fact]
    public async Task A_redirect_leaves_neither_TLS_nor_the_pin_and_takes_no_client_certificate_along()
    {
        var (own, client) = (Make("server"), Make("ann"));
        var twin = await ListenAsync(Secure with { TlsIdentity = new(own), Authenticator = new ListenerCertificateAuthenticator(client) });
        var (plain, stranger, open) = (await ListenAsync(Plain), await ListenAsync(Secure with { TlsIdentity = new(Make("server")) }), await ListenAsync(Secure with { TlsIdentity = new(own) }));
        Task<NetworkError?> OutcomeViaAsync(UrlEndpointListener next)
        {
            var front = Own(new LoopbackListener(async (stream, stopping) =>
            {
                await using var secured = new SslStream(stream);
                await secured.AuthenticateAsServerAsync(new SslServerAuthenticationOptions { ServerCertificate = own }, stopping);
                await HttpHead.ReadAsync(secured, stopping);
                await secured.WriteAsync(Encoding.ASCII.GetBytes(HttpHead.Response(307, header: $"Location: {next.Urls[0]}/_blipsync")), stopping);
            }));
            var target = new UrlEndpoint(new Uri($"wss://{front.Address}/db"));
            return OutcomeOfAsync(new(target) { PinnedServerCertificate = own, Authenticator = new ClientCertificateAuthenticator(new(client)) });
        }

        Assert.Null(await OutcomeViaAsync(open));
        Assert.Equal(InvalidRedirect, await OutcomeViaAsync(plain));
        Assert.Equal(TlsCertUntrusted, await OutcomeViaAsync(stranger));
        Assert.Equal(TlsCertRequiredByPeer, await OutcomeViaAsync(twin));
    }

    [Fact]
    public async Task TLS_against_a_plain_listener_fails_for_good_and_TLS_options_without_TLS_are_refused()
    {
        var plain = await ListenAsync(Plain);

        Assert.Equal(TlsHandshakeFailed, await OutcomeOfAsync(new(new UrlEndpoint(new Uri($"wss://127.0.0.1:{plain.Port}/db")))));
        Assert.All(
            [
                To(plain) with { PinnedServerCertificate = _root },
                To(plain) with { AcceptOnlySelfSignedServerCertificate = true },
                To(plain) with { Authenticator = new ClientCertificateAuthenticator(new(_root)) },
            ],
            configuration => Assert.Contains("Use wss://", Assert.Throws<ArgumentException>(() => Local.CreateReplicator(configuration)).Message));
    }

    [Fact]
    public async Task Our_replicator_syncs_with_our_gateway_over_TLS()
    {
        var own = Make("gateway");
        var service = await StartServiceAsync(options => options with { Certificate = new(new TlsIdentity(own)) });
        var content = Content.Random(300_000);
        await content.SaveAsync(Local, "photo");

        await SyncAsync(new(new UrlEndpoint(new Uri($"wss://{service.PublicAddress}/db"))) { PinnedServerCertificate = own });

        Assert.True(content.IsIn(service.Databases["db"]));
    }

    private async Task<NetworkError?> PinnedOutcomeAsync(X509Certificate2 pin, X509Certificate2 own, params X509Certificate2[] issuers)
    {
        await using var listener = await ListenAsync(Secure with { TlsIdentity = new(own, issuers) });
        return await OutcomeOfAsync(To(listener) with { PinnedServerCertificate = pin });
    }
}
