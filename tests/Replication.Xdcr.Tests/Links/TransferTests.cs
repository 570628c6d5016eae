using System.Text;
using System.Text.Json.Nodes;
using Replication.Connections;
using Replication.Gateway;
using Replication.Listener;
using Replication.Protocol;

namespace Replication.Xdcr.Tests.Links;

public sealed class TransferTests : LinkTest
{
    private const long Far = 9_000_000_000_000;

    [Fact]
    public async Task All_of_a_version_travels_and_a_change_to_only_its_metadata_makes_no_revision()
    {
        var (a, b) = await PairAsync();
        var content = new byte[300_000];
        new Random(1).NextBytes(content);
        var blob = await a.Bucket.Database.SaveBlobAsync(new MemoryStream(content));
        await a.PutAsync("blob", new JsonObject { ["file"] = blob.ToJsonObject() }.ToJsonString());
        await a.PutAsync("large", $$"""{"n":1.50,"text":"{{new string('é', 500)}}"}""");
        await a.WriteAsync("bytes", _ => new(null, new(0x03000000, """{"k":1}"""u8.ToArray(), content), Far));
        await a.WriteAsync("empty", _ => new(null, new(0, default, []), null));
        await a.PutAsync("gone", "{}");
        await a.PutAsync("gone", null);
        var link = await a.LinkAsync(b);

        Assert.Equal(5, (await link.DrainAsync()).DocsWritten);
        Assert.Equal(a.Dump(), b.Dump());
        using var copy = new MemoryStream();
        await using (var stored = b.Bucket.Database.OpenBlob(blob.Digest!)!)
        {
            await stored.CopyToAsync(copy);
        }

        Assert.Equal(content, copy.ToArray());

        var revision = b.Find("large")!.Tree.Current;
        await a.WriteAsync("large", each => each with { Extras = new(7, """{"color":"blue"}"""u8.ToArray(), null) });
        await a.WriteAsync("blob", each => each with { Expiry = Far });
        await a.WriteAsync("bytes", each => each with { Extras = each.Extras with { Binary = [1, 2] } });
        await a.PutAsync("empty", """{"now":"json"}""");
        Assert.Equal(9, (await link.DrainAsync()).DocsWritten);
        Assert.Equal(a.Dump(), b.Dump());
        Assert.Equal((revision, 2, Far), (b.Find("large")!.Tree.Current, b.Find("large")!.RevisionCount, b.Find("blob")!.Expiry));
    }

    [Theory]
    [InlineData(false, """{"by":"a","n":3}""")]
    [InlineData(true, """{"by":"b"}""")]
    public async Task The_most_changed_or_the_latest_version_wins(bool byTime, string winner)
    {
        var clock = new SteppedClock();
        var (a, b) = (await StartAsync(byTime), await StartAsync(byTime, clock));
        clock.Step(TimeSpan.FromSeconds(30));
        foreach (var n in (int[])[1, 2, 3])
        {
            await a.PutAsync("doc", $$"""{"by":"a","n":{{n}}}""");
        }

        await b.PutAsync("doc", """{"by":"b"}""");
        TestLink[] links = [await a.LinkAsync(b), await b.LinkAsync(a)];
        await SettleAsync(links);
        Assert.Equal((winner, winner), (a.Get("doc"), b.Get("doc")));
        Assert.Equal(a.Dump(), b.Dump());

        // An edit that follows the winner beats it, even on the cluster whose clock is behind.
        await a.PutAsync("doc", """{"after":true}""");
        await SettleAsync(links);
        Assert.Equal("""{"after":true}""", b.Get("doc"));
    }

    [Fact]
    public async Task The_target_routes_by_its_own_function_which_can_refuse_nothing()
    {
        var (a, b) = await PairAsync();
        await b.Bucket.ConfigureAsync(_ => new DatabaseConfig(new JsonObject
        {
            ["user_xattr_key"] = "to",
            ["sync"] = """
                function (doc, old, meta) {
                  if (doc.bad || (old && doc.n > old.n + 1)) throw({forbidden: 'no'});
                  channel(doc.room, meta.xattrs.to); access(doc.member, doc.room); expiry(100);
                }
                """,
        }));
        await a.PutAsync("room", """{"room":"red","member":"ann","n":1}""");
        await a.PutAsync("bad", """{"room":"red","bad":true}""");
        var link = await a.LinkAsync(b);
        await link.DrainAsync();
        Assert.Equal(("red", "", "red"), (ChannelsOf("room"), ChannelsOf("bad"), GrantsOfAnn()));
        Assert.Equal(a.Dump(), b.Dump());

        await a.WriteAsync("room", _ => new(DocumentBody.Parse("""{"room":"blue","member":"ann","n":5}"""u8.ToArray()), default, null));
        await link.DrainAsync();
        await a.WriteAsync("room", each => each with { Extras = new(0, """{"to":"green"}"""u8.ToArray(), null) });
        await link.DrainAsync();
        Assert.Equal(("blue green", "blue"), (ChannelsOf("room"), GrantsOfAnn()));

        await a.PutAsync("room", null);
        await link.DrainAsync();
        Assert.Equal("", GrantsOfAnn());

        string ChannelsOf(string id) => string.Join(' ', b.Find(id)!.Tree.Body.Routing!.Channels);
        string GrantsOfAnn() => b.Read(view => string.Join(' ', view.Holdings("ann").Where(each => each.Spans.IsOpen).Select(each => each.Grant.Name)));
    }

    [Fact]
    public async Task Filters_withhold_and_a_new_expression_restreams_unless_told_not_to()
    {
        var (a, b) = await PairAsync();
        await a.PutManyAsync(4, i => $$"""{"n":{{i}}}""");
        await a.WriteAsync("bytes", _ => new(null, new(0, default, [1]), null));
        await a.WriteAsync("expiring", _ => new(DocumentBody.Parse("""{"n":0}"""u8.ToArray()), default, Far));
        var link = await a.LinkAsync(b, new LinkSettings { FilterExpression = "n < 1", FilterBinary = true, FilterExpiration = true, FilterBypassExpiry = true });
        Assert.Equal(4, (await link.DrainAsync()).Stats[LinkStatistics.DocsFiltered]);
        Assert.Equal(("doc0 expiring", null), (b.Ids(), b.Find("expiring")!.Expiry));

        await link.ChangeAsync(settings => settings with { FilterExpression = "n < 2" }, skipRestream: true);
        await a.PutAsync("later", """{"n":1}""");
        await Housekeeping.ExpireAsync(a.Bucket, DateTimeOffset.FromUnixTimeMilliseconds(Far));
        await a.PutAsync("doc0", null);
        await link.DrainAsync();
        Assert.Equal("expiring later", b.Ids());

        await link.ChangeAsync(settings => settings with { FilterExpression = "n < 3", FilterDeletion = true, FilterExpiration = false });
        await a.PutAsync("later", null);
        await link.DrainAsync();
        Assert.Equal("doc1 doc2 later", b.Ids());
        Assert.Single(a.Read(view => view.All(Rows.RowKind.Link, 0).ToList()));
    }

    [Fact]
    public async Task A_pair_that_appears_on_either_side_is_filled_from_the_first_change()
    {
        var (a, b) = await PairAsync();
        await a.AddCollectionsAsync("s.one", "s.two");
        await b.AddCollectionsAsync("s.one", "s.three", "t.other");
        await Task.WhenAll(a.PutAsync("1", "{}", "s.one"), a.PutAsync("2", "{}", "s.two"));
        var link = await a.LinkAsync(b);
        Assert.Contains("lacks s.two", (await link.DrainAsync()).Reason);

        await b.AddCollectionsAsync("s.two");
        await link.DrainAsync();
        await a.AddCollectionsAsync("s.three");
        await a.PutAsync("3", "{}", "s.three");
        await link.DrainAsync();
        Assert.Equal(("1", "2", "3"), (b.Ids("s.one"), b.Ids("s.two"), b.Ids("s.three")));

        await link.ChangeAsync(settings => settings with { CollectionsExplicitMapping = true, ColMappingRules = """{"s.two":"t.other"}""" });
        await a.PutAsync("unmapped", "{}", "s.one");
        await link.DrainAsync();
        Assert.Equal(("1", "2"), (b.Ids("s.one"), b.Ids("t.other")));
    }

    [Fact]
    public async Task A_migration_sends_a_document_to_every_rule_that_it_matches_and_a_deletion_to_all()
    {
        var (a, b) = await PairAsync();
        await b.AddCollectionsAsync("m.low", "m.even");
        await a.PutManyAsync(4, i => $$"""{"n":{{i}}}""");
        var link = await a.LinkAsync(b, new LinkSettings { CollectionsMigrationMode = true, ColMappingRules = """{"n < 2":"m.low","n % 2 = 0":"m.even"}""" });
        await link.DrainAsync();
        Assert.Equal(("", "doc0 doc1", "doc0 doc2"), (b.Ids(), b.Ids("m.low"), b.Ids("m.even")));

        await a.PutAsync("doc0", null);
        await link.DrainAsync();
        Assert.Equal(("doc1", "doc2"), (b.Ids("m.low"), b.Ids("m.even")));
    }

    [Fact]
    public async Task A_link_trusts_only_its_references_certificate_and_takes_up_a_mended_reference()
    {
        using var authority = TestCertificates.Make("authority", isAuthority: true);
        using var stranger = TestCertificates.Make("stranger", isAuthority: true);
        using var own = TestCertificates.Make("target", authority);
        var identity = new Security.CertificateFile("The test's", Encoding.ASCII.GetBytes(TestCertificates.Pem(own))).ReadIdentity(null, null);
        var (a, b) = (await StartAsync(), await StartAsync(certificate: new ServerCertificate(identity)));
        await a.PutAsync("doc", "{}");
        var link = await a.LinkAsync(b, reference: b.Reference with { Certificate = stranger.ExportCertificatePem() });
        Assert.Contains("certificate", (await link.UntilAsync(status => status.Errors.Count > 0)).Errors[0]);

        var trusting = b.Reference with { Certificate = authority.ExportCertificatePem() };
        await a.ReferAsync(trusting with { Login = new RemoteLogin("Administrator", "wrong-secret") });
        var refused = await link.UntilAsync(status => status.Errors[0].Contains("401", StringComparison.Ordinal));
        Assert.Equal((1, ""), (refused.ChangesLeft, b.Ids()));

        await a.ReferAsync(trusting);
        await link.DrainAsync();
        Assert.Equal("doc", b.Ids());
        Assert.Empty((await link.StatusAsync()).Errors);
        Assert.DoesNotContain(a.LinkLog, line => line.Text.Contains("wrong-secret", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_malformed_version_is_refused_with_its_cause_and_the_next_is_taken()
    {
        var b = await StartAsync();
        var configuration = b.Reference.Secure(new ReplicatorConfiguration(b.Reference.EndpointOf("db")));
        await using var errand = await Errand.OpenAsync(configuration, new ConnectionMemory(), TimeProvider.System, [CollectionName.Default], CancellationToken.None);
        (string Properties, string Body, string Cause)[] cases =
        [
            ("count=1", "{}", "needs a CAS"),
            ("cas=18446744073709551615 count=1", "{}", "'cas' must be a number"),
            ("cas=1 count=-1", "{}", "'count' must be a number"),
            ("cas=1 count=1 flags=4294967296", "{}", "'flags' must be a number"),
            ("cas=1 count=1 xattrs=2 binary=2", "{}", "shorter than its parts"),
            ("cas=1 count=1 xattrs=2", "[]{}", "not a JSON object"),
            ("cas=1 count=1 binary=1", "x{}", "either JSON or binary"),
            ("cas=1 count=1", """{"_sync":1}""", "reserved"),
        ];
        foreach (var (properties, body, cause) in cases)
        {
            Assert.Contains(cause, (await SendAsync(properties, body)).Error?.Message);
        }

        Assert.Equal("", b.Ids());
        Assert.Null((await SendAsync("cas=1 count=1", "{}")).Error);
        Assert.Equal("doc", b.Ids());

        Task<BlipMessage> SendAsync(string properties, string body) => errand.AskAsync(properties.Split(' ').Select(pair => pair.Split('=')).Aggregate(
            errand.ChannelOf(0, CollectionName.Default)!.Request(LinkMessages.Version).With("id"u8, "doc").With("rev"u8, "1-a").WithBody(Encoding.UTF8.GetBytes(body)),
            (request, pair) => request.With(Encoding.UTF8.GetBytes(pair[0]), pair[1])));
    }

    [Fact]
    public async Task The_manage_port_takes_no_ordinary_replicator()
    {
        var b = await StartAsync();
        await b.PutAsync("secret", "{}");
        await using var device = await Database.OpenAsync(Path.Combine(Folder, "device"));
        var replicator = device.CreateReplicator(b.Reference.Secure(new ReplicatorConfiguration(b.Reference.EndpointOf("db")) { Type = ReplicatorType.Pull }));
        Assert.Contains("only XDCR links", (await Assert.ThrowsAsync<ReplicationException>(() => replicator.RunAsync())).Message);
    }
}
