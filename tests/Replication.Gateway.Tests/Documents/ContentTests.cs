using System.Text;
using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests;

/// <summary>Flags, extended attributes and binary content, which only back-end code sees.</summary>
public sealed class ContentTests : GatewayTest
{
    private const string ByXattr = "function (doc, old, meta) { channel(meta.xattrs.to); }";

    private int Default => Served.Setup.Keyspaces[0].Number;

    [Fact]
    public async Task An_xattr_moves_channels_and_makes_no_revision()
    {
        await CreateAsync(ByXattr, new JsonObject { ["user_xattr_key"] = "to" });
        await AddUserAsync("ann", "red");
        var revision = await PutAsync("a", """{"n":1}""");
        var before = Find("a");
        Assert.Equal(403, (await SendAsync("ann", "GET /db/a")).Status);

        var after = await WriteAsync("a", content => content with { Extras = new(7, Utf8("""{ "to": "red" }"""), null) });

        Assert.Equal((revision, before.RevisionCount + 1, 7U), (after.Tree.Current.Text, after.RevisionCount, after.Flags));
        Assert.True(after.Sequence > before.Sequence && after.SharedCas > before.SharedCas);
        Assert.Equal($$"""{"_id":"a","_rev":"{{revision}}","n":1}""", (await SendAsync("ann", "GET /db/a")).Text.Trim());
    }

    [Fact]
    public async Task A_new_expiry_makes_no_revision()
    {
        await CreateAsync();
        var (revision, before) = (await PutAsync("a", "{}"), Find("a"));
        var after = await WriteAsync("a", content => content with { Expiry = 9_000_000_000_000 });
        Assert.Equal((revision, 2, 9_000_000_000_000), (after.Tree.Current.Text, after.RevisionCount, after.Expiry));
        Assert.True(after.Sequence > before.Sequence && after.SharedCas > before.SharedCas);
    }

    [Fact]
    public async Task An_edit_keeps_xattrs_and_a_deletion_only_those_of_the_system()
    {
        await CreateAsync();
        await WriteAsync("a", _ => new(DocumentBody.Empty, new(7, Utf8("""{"mine":1,"_ours":[1.50]}"""), null), null));
        var revision = await PutAsync("a", """{"n":2}""");
        Assert.Equal((7U, """{"mine":1,"_ours":[1.50]}"""), (Find("a").Flags, Encoding.UTF8.GetString(Find("a").Xattrs.Span)));

        await AdminAsync($"DELETE /db/a?rev={revision}");
        Assert.Equal((0U, """{"_ours":[1.50]}"""), (Find("a").Flags, Encoding.UTF8.GetString(Find("a").Xattrs.Span)));
    }

    [Fact]
    public async Task A_binary_document_is_in_no_feed_or_query_and_outlives_a_restart_and_a_compaction()
    {
        await CreateAsync();
        await WriteAsync("bytes", _ => new(null, new(3, default, [0, 255, 1]), null));
        await WriteAsync("empty", _ => new(null, new(3, default, []), null));
        await StartAsync();
        await Served.Database.Mailbox.CommitAsync([new DiscardTombstone(Default, "bytes", Find("bytes").Cas)], CancellationToken.None);

        Assert.Equal([0, 255, 1], Find("bytes").Binary);
        Assert.Equal([], Find("empty").Binary!);
        Assert.Empty((await AdminAsync("GET /db/_changes")).Json["results"]!.AsArray());
        Assert.Empty((await AdminAsync("GET /db/_all_docs")).Json["rows"]!.AsArray());
        Assert.Equal(404, (await SendAsync(Reply.Administrator, "GET /db/bytes")).Status);
        Assert.Empty(Served.Database.CreateQuery("SELECT META().id FROM _").Execute());

        await PutAsync("bytes", """{"n":1}""");
        Assert.Equal((null, 0U, false), (Find("bytes").Binary, Find("bytes").Flags, Find("bytes").Tree.Deleted));
    }

    [Fact]
    public async Task A_document_that_turns_binary_is_deleted_for_devices_and_then_expires()
    {
        await CreateAsync();
        await PutAsync("a", """{"n":1}""");
        await WriteAsync("a", _ => new(null, new(3, default, [1]), 9_000_000_000_000));
        Assert.True((bool)(await AdminAsync("GET /db/_changes")).Json["results"]![0]!["deleted"]!);
        Assert.False(Find("a").IsGone);

        await Housekeeping.ExpireAsync(Served, DateTimeOffset.FromUnixTimeMilliseconds(9_000_000_000_000));
        Assert.Equal((true, true, null), (Find("a").IsGone, Find("a").EndedByExpiry, Find("a").Expiry));
    }

    [Theory]
    [InlineData("[1]", "not a JSON object")]
    [InlineData("{", "not valid JSON")]
    public async Task Bad_xattrs_are_refused(string xattrs, string cause)
    {
        await CreateAsync();
        var error = await Assert.ThrowsAsync<ReplicationException>(() => WriteAsync("a", _ => new(DocumentBody.Empty, new(0, Utf8(xattrs), null), null)));
        Assert.Contains(cause, error.Message);
    }

    [Fact]
    public async Task A_resync_makes_no_version_and_a_purged_document_counts_on()
    {
        await CreateAsync();
        await PutAsync("a", """{"n":1}""");
        await PutAsync("a", """{"n":2}""");
        var before = Find("a");
        await Served.Writer.WriteAsync(Caller.Administrator, [new Reroute(Default, "a", EvenIfUnchanged: true)]);
        Assert.Equal((before.SharedCas, 2, before.Sequence + 1), (Find("a").SharedCas, Find("a").RevisionCount, Find("a").Sequence));

        await AdminAsync("POST /db/_purge", """{"a":["*"]}""");
        await PutAsync("a", """{"n":3}""");
        Assert.Equal(3, Find("a").RevisionCount);
    }

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private DocumentRecord Find(string id)
    {
        using var view = Served.Database.Read();
        return view.FindDocument(Default, id)!;
    }

    private async Task<DocumentRecord> WriteAsync(string id, Func<DocumentContent, DocumentContent> change)
    {
        var result = (await Served.Writer.WriteAsync(Caller.Administrator, [new WriteContent(Default, id, current => change(DocumentContent.Of(current)))]))[0];
        return result.Document ?? throw result.Error!;
    }
}
