using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Replication.Xdcr.Tests;

/// <summary>Couchbase's own command-line tool, run against two of our servers.</summary>
public sealed class CouchbaseCliTests : TwoSites
{
    private const string Tool = "COUCHBASE_CLI";

    private const string Tuning = "--checkpoint-interval 61 --worker-batch-size 501 --doc-batch-size 11 --failure-restart-interval 2 --optimistic-replication-threshold 3 "
        + "--source-nozzle-per-node 4 --target-nozzle-per-node 5 --bandwidth-usage-limit 6 --enable-compression 0 --log-level Debug --stats-interval 207";

    private const string Tuned = "checkpointInterval workerBatchSize docBatchSizeKb failureRestartInterval optimisticReplicationThreshold sourceNozzlePerNode targetNozzlePerNode "
        + "networkUsageLimit compressionType logLevel statsInterval";

    private const string TunedValues = "61 501 11 2 3 4 5 6 None Debug 207";

    [NeedsFact(Tool)]
    public async Task It_sets_up_references()
    {
        var certificate = TestCertificates.Make("secure");
        await using var secure = new Site(certificate);
        await secure.StartAsync();
        var (pem, login) = (Path.GetTempFileName(), $"--xdcr-username Administrator --xdcr-password {Site.Password}");
        try
        {
            await File.WriteAllTextAsync(pem, certificate.ExportCertificatePem());
            await SucceedAsync($"xdcr-setup --create --xdcr-cluster-name safe --xdcr-hostname {secure.Host} {login} --xdcr-secure-connection full --xdcr-certificate", pem);
            await SucceedAsync($"xdcr-setup --edit --xdcr-cluster-name safe --xdcr-hostname https://{secure.Host} {login} --xdcr-hostname-external --xdcr-secure-connection full --xdcr-certificate", pem);
        }
        finally
        {
            File.Delete(pem);
        }

        Assert.Contains("Authentication failed", await RunAsync(1, $"xdcr-setup --create --xdcr-cluster-name west --xdcr-hostname {West.Host} {login}x"));
        await SucceedAsync($"xdcr-setup --create --xdcr-cluster-name west --xdcr-hostname {West.Host} {login}");
        await SucceedAsync("xdcr-setup --stage --xdcr-cluster-name west --xdcr-username next --xdcr-password later");
        Assert.Matches($@"(?s)cluster name: safe.*cluster name: west\s+uuid: \w{{32}}\s+host name: {West.Host}.*staged user name: next", await SucceedAsync("xdcr-setup --list"));
        await SucceedAsync("xdcr-setup --delete --xdcr-cluster-name west");

        Assert.Equal("safe full", Values(Assert.Single((await East.DoAsync($"GET {References}")).Json.AsArray())!, "name secureType"));
    }

    [NeedsFact(Tool)]
    public async Task It_runs_a_replication()
    {
        var id = $"{await PrepareAsync()}/a/b";
        await Task.WhenAll(East.PutAsync("a", "one", """{"n":1}"""), East.PutAsync("a", "two", """{"n":2}"""));
        await SucceedAsync($"xdcr-replicate --create --xdcr-cluster-name west --xdcr-from-bucket a --xdcr-to-bucket b {Tuning} --filter-expression", "n + 1 = 2");
        await East.DrainAsync();
        Assert.Equal("one", await West.IdsAsync("b"));
        Assert.Matches($@"(?s)stream id: {id}\s+status: running\s+source: a.*filter: n \+ 1 = 2", await SucceedAsync("xdcr-replicate --list"));

        await SucceedAsync($"xdcr-replicate --pause --xdcr-replicator {id}");
        await SucceedAsync($"xdcr-replicate --settings --xdcr-replicator {id} --filter-expression n>0 --priority Low --reset-expiry 1 --filter-deletion 1 --filter-expiration 1 --filter-binary 1 "
            + """--conflict-logging 0 --collection-explicit-mappings 1 --collection-mapping-rules {"_default":"_default"}""");
        var shown = await SucceedAsync($"xdcr-replicate --get --xdcr-replicator {id}");
        await SucceedAsync($"xdcr-replicate --resume --xdcr-replicator {id}");
        await East.DrainAsync();

        var settings = JsonNode.Parse(shown[shown.IndexOf('{')..])!;
        Assert.Equal(TunedValues, Values(settings, Tuned));
        Assert.Equal("Low true true true true true true", Values(settings, "priority pauseRequested filterBypassExpiry filterDeletion filterExpiration filterBinary collectionsExplicitMapping"));
        Assert.Equal("one two", await West.IdsAsync("b"));
        await SucceedAsync($"xdcr-replicate --settings --xdcr-replicator {id} --filter-expression n>1 --filter-skip-restream --collection-explicit-mappings 0 --collection-migration 1 "
            + """--collection-mapping-rules {"n=1":"a.b"}""");
        Assert.Equal("true n>1", Values((await East.DoAsync($"GET /settings/replications/{id}")).Json, "collectionsMigrationMode filterExpression"));
        await SucceedAsync($"xdcr-replicate --delete --xdcr-replicator {id}");
        Assert.Contains("requested resource not found", await RunAsync(1, $"xdcr-replicate --delete --xdcr-replicator {id}"));
    }

    [NeedsFact(Tool)]
    public async Task It_changes_the_defaults()
    {
        await SucceedAsync($"setting-xdcr {Tuning} --max-processes 4");

        Assert.Contains("between 60 and 14400", await RunAsync(1, "setting-xdcr --checkpoint-interval 5"));
        Assert.Equal(TunedValues, Values((await East.DoAsync("GET /settings/replications")).Json, Tuned));
    }

    [NeedsFact(Tool)]
    public async Task It_manages_buckets_and_collections()
    {
        await SucceedAsync("bucket-create --bucket shop --bucket-type couchbase --bucket-ramsize 100 --conflict-resolution timestamp --wait");
        await SucceedAsync("bucket-edit --bucket shop --enable-flush 1");
        await SucceedAsync("collection-manage --bucket shop --create-scope sales");
        await SucceedAsync("collection-manage --bucket shop --create-collection sales.orders");
        await SucceedAsync("collection-manage --bucket shop --edit-collection sales.orders --max-ttl 3600");
        Assert.Contains("\"maxTTL\":3600", (await East.DoAsync("GET /pools/default/buckets/shop/scopes")).Text);
        await East.PutAsync("shop.sales.orders", "one");
        await SucceedAsync("bucket-flush --bucket shop --force");

        Assert.Equal("", await East.IdsAsync("shop.sales.orders"));
        Assert.Matches(@"Scope sales:\s+- orders", await SucceedAsync("collection-manage --bucket shop --list-collections"));
        Assert.Contains("shop", await SucceedAsync("bucket-list"));
        Assert.Equal("lww", Values((await East.DoAsync("GET /pools/default/buckets/shop")).Json, "conflictResolutionType"));
        await SucceedAsync("bucket-delete --bucket shop");
        Assert.Equal("[]", (await East.DoAsync("GET /pools/default/buckets")).Text);
    }

    private static string Values(JsonNode json, string names) => string.Join(' ', names.Split(' ').Select(name => json[name]));

    private Task<string> SucceedAsync(string call, params string[] more) => RunAsync(0, call, more);

    private async Task<string> RunAsync(int code, string call, params string[] more)
    {
        string[] arguments = [.. call.Split(' '), .. more, "--cluster", East.Host, "--username", "Administrator", "--password", Site.Password];
        using var process = Process.Start(new ProcessStartInfo(Needs.PathOf(Tool), arguments) { RedirectStandardOutput = true, RedirectStandardError = true, Environment = { ["no_proxy"] = "*" } })!;
        try
        {
            var said = string.Concat(await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync()).WaitAsync(TimeSpan.FromSeconds(90)));
            await process.WaitForExitAsync();
            Assert.True(process.ExitCode == code && !said.Contains("Traceback", StringComparison.Ordinal), $"{call} ended with {process.ExitCode}: {said}");
            return said;
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }
    }
}
