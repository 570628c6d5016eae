using Replication.Connections;
using Replication.Protocol;

namespace Replication.Xdcr.Tests;

/// <summary>Links that sign in on their target as a user with roles.</summary>
public sealed class InboundRoleTests : TwoSites
{
    private const string User = "PUT /settings/rbac/users/local/inbound";
    private const string Password = "inb0und-secret";

    [Fact]
    public async Task A_link_runs_only_while_its_user_has_the_role_on_that_bucket()
    {
        await Task.WhenAll(East.AddBucketAsync("a"), West.AddBucketAsync("b"), West.AddBucketAsync("other"));
        await West.DoAsync(User, $"password={Password}&roles=replication_target[other]");
        await East.DoAsync($"POST {References}", $"name=west&hostname={West.Host}&username=inbound&password={Password}");
        (await East.SendAsync(Create, Link)).Refused("errors.toCluster", "cluster.bucket[b]");

        await West.DoAsync(User, "roles=replication_target[b]");
        await LinkAsync("failureRestartInterval=1");
        await East.PutAsync("a", "first");
        await East.DrainAsync();

        await West.DoAsync(User, "roles=bucket_full_access[b]");
        await East.UntilAsync(task => $"{task["errors"]}".Contains("data.meta!write", StringComparison.Ordinal));
        await East.PutAsync("a", "second");
        var cut = await East.UntilAsync(_ => true);
        Assert.Equal((1, "first"), ((long)cut["changesLeft"]!, await West.IdsAsync("b")));
        Assert.DoesNotContain(Password, $"{cut}");

        await West.DoAsync(User, "roles=replication_target[b]");
        await East.DrainAsync();
        Assert.Equal("first second", await West.IdsAsync("b"));
    }

    [Fact]
    public async Task The_role_reads_no_document_over_a_links_connection()
    {
        await West.AddBucketAsync("b");
        await West.PutAsync("b", "private");
        await West.DoAsync(User, $"password={Password}&roles=replication_target[b]");
        var remote = new RemoteCluster("", "west", West.Host, RemoteCluster.Plain, new RemoteLogin("inbound", Password));
        await using var errand = await Errand.OpenAsync(
            remote.Secure(new ReplicatorConfiguration(remote.EndpointOf("b"))), new ConnectionMemory(), TimeProvider.System, [CollectionName.Default], CancellationToken.None);

        foreach (var profile in (string[])["subChanges", "changes", "proposeChanges", "rev", "getRev", "getAttachment", "proveAttachment", DiscardNotice.FindAbsent])
        {
            var reply = await errand.AskAsync(errand.ChannelOf(0, CollectionName.Default)!.Request(profile).With("id"u8, "private").With("docID"u8, "private"));
            Assert.Equal((profile, 403), (profile, reply.Error?.Code ?? 200));
        }
    }
}
