namespace Replication.Service.Tests;

/// <summary>Says what Couchbase Lite 4 says, beside <see cref="ServerTest.Peer"/>, which speaks trees.</summary>
public sealed class VectorClientTests : ServerTest
{
    private const string A = "AAECAwQFBgcICQoLDA0ODw";
    private const string B = "EBESExQVFhcYGRobHB0eHw";

    /// <summary>A time in 2025 is this and one more digit.</summary>
    private const string T = "185000000000000";

    private ScriptedPeer _device = null!;

    public override async Task InitializeAsync()
    {
        await base.InitializeAsync();
        _device = await ConnectDeviceAsync("device");
    }

    [Theory]
    [InlineData($"{T}3@{A}; {T}2@{B}", "", "[]")]
    [InlineData($"{T}3@{A}", $"{T}2@{B}", "[]")]
    [InlineData($"{T}2@{B}", "", "[304]")]
    [InlineData($"{T}1@{A}", "", "[304]")]
    [InlineData($"{T}3@{A}", $"{T}1@{A}", $$"""[{"status":409,"rev":"{{T}}2@{{B}}; {{T}}1@{{A}}"}]""")]
    public async Task A_proposal_is_judged_by_its_base_or_else_by_its_vector(string revision, string based, string expected)
    {
        await PushVersionAsync($"{T}2@{B}", $"{T}1@{A}");

        var reply = await _device.AskAsync("proposeChanges collection=0 conflictIncludesRev=true", $"""[["doc","{revision}","{based}"]]""");

        Assert.Equal(expected, reply.Text().Replace("[0]", "[]", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_rival_version_is_refused_and_is_taken_once_its_vector_covers_the_current_one()
    {
        await PushVersionAsync($"{T}2@{B}", $"{T}1@{A}");

        Assert.Equal("HTTP 409", await _device.OutcomeOfAsync($"rev collection=0 id=doc rev={T}3@{A}", "{}"));
        await PushVersionAsync($"{T}3@{A}", $"{T}2@{B}", """{"won":true}""");

        Assert.Equal("""{"won":true}""", Documents.GetDocument("doc")!.ToJson());
    }

    [Fact]
    public async Task A_document_created_apart_from_a_tombstone_is_news_to_its_writer_who_may_have_let_the_deletion_win()
    {
        Assert.Equal("OK", await _device.OutcomeOfAsync($"rev collection=0 id=doc rev={T}1@{B} deleted=1", "{}"));
        await PushVersionAsync($"{T}2@{A}");

        var sent = VectorOf(await PullAsync(_device, $"{T}2@{A}"));

        Assert.True(sent.Current.IsDerived);
        Assert.Equal([Version($"{T}1@{B}"), Version($"{T}2@{A}")], sent.Previous.Where(entry => !entry.IsDerived).OrderBy(entry => entry.Time));
        await PushVersionAsync($"{T}3@{A}");
    }

    [Fact]
    public async Task A_malformed_vector_fails_its_own_revision_and_no_other()
    {
        var reply = await _device.AskAsync($"rev collection=0 id=bad rev={T}1@short", "{}");
        await PushVersionAsync($"{T}1@{A}");

        Assert.Equal(("HTTP 400", 1), (reply.Outcome(), Documents.Count));
        Assert.Contains("time@source", reply.Text(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Clients_of_trees_and_of_vectors_each_see_the_others_edit_follow_their_own()
    {
        await PushAsync("id=doc rev=1-aa");
        var first = (await PullAsync(_device)).Property("rev")!;
        await PushVersionAsync($"{T}2@{A}", first);

        var second = await PullOnlyDocumentAsync(held: """["1-aa"]""");
        await PushAsync($"id=doc rev=3-cc history={second.Property("rev")}");
        var third = VectorOf(await PullAsync(_device, $"{T}2@{A}"));

        Assert.Equal(("2-", "1-aa"), (second.Property("rev")![..2], second.Property("history")));
        Assert.Contains(Version($"{T}2@{A}"), third.Previous);
        Assert.True(third.Current.Time > Version($"{T}2@{A}").Time);
    }

    [Fact]
    public async Task A_version_that_arrives_just_after_one_that_it_covers_is_no_conflict()
    {
        var other = await ConnectDeviceAsync("other");
        using var release = new ManualResetEventSlim();
        var held = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        BeforeWrite = () => _ = held.TrySetResult() && release.Wait(Patience);
        var earlier = other.OutcomeOfAsync($"rev collection=0 id=doc rev={T}1@{B}", "{}");
        await held.Task.WaitAsync(Patience);
        var later = _device.OutcomeOfAsync($"rev collection=0 id=doc rev={T}2@{A} history={T}1@{B}", """{"later":true}""");
        await _device.WaitUntilSentAsync();

        release.Set();

        Assert.Equal(("OK", "OK", """{"later":true}"""), (await earlier, await later, Documents.GetDocument("doc")!.ToJson()));
    }

    [Theory]
    [InlineData("1-aa", true)]
    [InlineData("2-bb", true)]
    [InlineData("2-cc", false)]
    public async Task A_document_that_is_still_a_tree_on_an_upgraded_device_comes_as_a_version_that_follows_only_an_ancestor(string held, bool follows)
    {
        await PushAsync("id=doc rev=2-bb history=1-aa");

        var revision = await PullAsync(_device, held);

        Assert.True(VectorOf(revision).Current.Names(RevisionId.Parse("2-bb")));
        Assert.Equal(follows ? [held] : [], LegacyOf(revision));
    }

    [Fact]
    public async Task A_revision_on_which_an_upgraded_device_has_built_in_its_tree_is_not_sent_back_to_it()
    {
        await PushAsync("id=doc rev=1-aa");

        _device.Reply(Assert.Single(await SubscribeAsync(_device, "collection=0")), """[["3-cc","1-aa"]]""");

        Assert.Equal("doc", (await _device.ExpectAsync("norev")).Property("id"));
    }

    [Fact]
    public async Task A_tree_id_that_a_pull_named_once_ends_each_later_history_until_the_device_has_purged_the_document()
    {
        await PushAsync("id=doc rev=1-aa");
        var first = (await PullAsync(_device, "1-aa")).Property("rev")!;
        Assert.Equal("OK", await _device.OutcomeOfAsync("setCheckpoint collection=0 client=cp", "{}"));
        await Documents.SaveAsync("doc", """{"n":1}""");
        var later = await ConnectDeviceAsync("device");

        Assert.Equal(["1-aa"], LegacyOf(await PullAsync(later, first)));
        Assert.Empty(LegacyOf(await PullAsync(later)));
        Assert.Empty(LegacyOf(await PullAsync(later, first)));
    }

    [Fact]
    public async Task Only_the_device_that_named_a_tree_id_after_its_upgrade_is_told_it_again()
    {
        await PushAsync("id=doc rev=1-aa");
        await PushVersionAsync($"{T}1@{A}", "1-aa");
        await Documents.SaveAsync("doc", """{"n":1}""");

        var (upgraded, born) = (await PullAsync(await ConnectDeviceAsync("device"), $"{T}1@{A}"), await PullAsync(await ConnectDeviceAsync("other"), $"{T}1@{A}"));

        Assert.EndsWith(", 1-aa", upgraded.Property("history"), StringComparison.Ordinal);
        Assert.DoesNotContain("1-aa", born.Property("history"), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_client_that_offers_vectors_but_subscribes_to_trees_gets_trees()
    {
        await PushVersionAsync($"{T}1@{A}");

        var changes = Assert.Single(await SubscribeAsync(_device, "collection=0 versioning=rev-trees"));

        Assert.Equal(Documents.GetDocument("doc")!.RevisionId, (string?)changes.Json()[0]![2]);
    }

    [Fact]
    public async Task A_fast_device_is_told_so_and_its_edit_reaches_others_under_a_time_that_they_believe()
    {
        var future = $"{HybridClock.Next(0, DateTimeOffset.UtcNow.AddHours(5.5)):x}@{A}";

        var reply = await _device.AskAsync($"rev collection=0 id=doc rev={future}", """{"fast":true}""");
        var passed = await PullAsync(await ConnectDeviceAsync("other"));
        await Documents.SaveAsync("doc", "{}");
        var next = await PullAsync(await ConnectDeviceAsync("third"));

        Assert.Equal(("HTTP 503", """{"fast":true}"""), (reply.Outcome(), passed.Text()));
        Assert.Contains("5 hours ahead", reply.Text(), StringComparison.Ordinal);
        await Log.WaitForAsync("5 hours ahead");
        var latest = HybridClock.Next(0, DateTimeOffset.UtcNow + Limits.ShownClockLead);
        Assert.All(VectorOf(passed).Entries.Concat(VectorOf(next).Entries), entry => Assert.InRange(entry.Time, DocumentVersion.FirstTime, latest));
        Assert.True(VectorOf(next).Covers(VectorOf(passed).Current));
        Assert.Equal("[304]", (await _device.AskAsync("proposeChanges collection=0", $"""[["doc","{future}"]]""")).Text());
        Assert.Contains(Version(future), VectorOf(await PullAsync(_device, future)).Previous);
    }

    [Fact]
    public async Task A_fast_device_is_shown_its_own_versions_so_that_nothing_of_its_own_comes_back_as_a_rival()
    {
        var future = $"{HybridClock.Next(0, DateTimeOffset.UtcNow.AddHours(5.5)):x}@{A}";
        var fast = await ConnectDeviceAsync("00010203-0405-0607-0809-0a0b0c0d0e0f");
        await fast.AskAsync($"rev collection=0 id=doc rev={future} deleted=1", "{}");

        var announced = Assert.Single(await SubscribeAsync(fast, "collection=0"));
        await Documents.SaveAsync("doc", """{"again":true}""");
        var revived = VectorOf(await PullAsync(fast));

        Assert.Equal(future, (string?)announced.Json()[0]![2]);
        var latest = HybridClock.Next(0, DateTimeOffset.UtcNow + Limits.ShownClockLead);
        Assert.Equal(Version(future), Assert.Single(revived.Entries, entry => entry.Time > latest));
    }

    [Fact]
    public async Task A_slow_device_may_push_but_is_told_so_and_cut_off_before_its_checkpoint_can_pass_what_it_refused()
    {
        await Documents.SaveAsync("doc", "{}");
        _device.Reply(Assert.Single(await SubscribeAsync(_device, "collection=0")), "[[]]");

        _device.Refuse(await _device.ExpectAsync("rev"), (int)DatabaseError.BadRevisionId, "Invalid timestamp in version vector", domain: "LiteCore");
        await PushVersionAsync($"{T}1@{A}", id: "mine");
        _device.Tell("setCheckpoint collection=0 client=cp", """{"remote":1}""");

        var (code, reason) = await _device.Closed;
        Assert.Equal(4001, code);
        Assert.Contains("clock is too far behind", reason, StringComparison.Ordinal);
        Assert.Equal("HTTP 404", await Peer.OutcomeOfAsync("getCheckpoint client=cp"));
    }

    [Fact]
    public async Task A_handshake_that_states_a_distant_time_is_logged_with_the_difference()
    {
        var stated = DateTimeOffset.UtcNow.AddDays(-3.5).ToUnixTimeMilliseconds();

        var reply = await Peer.AskAsync($"getCollections clock={stated}", """{"collections":["_default"],"checkpoint_ids":["cp"]}""");

        Assert.NotNull(reply.Property("clock"));
        await Log.WaitForAsync("3 days behind");
    }

    private static DocumentVersion Version(string text) => VectorText.Parse(text).Vector.Current;

    private static VersionVector VectorOf(BlipMessage revision) => VectorText.Parse(revision.Property("rev")!, revision.Property("history")).Vector;

    private static IEnumerable<string> LegacyOf(BlipMessage revision) => VectorText.Parse(revision.Property("rev")!, revision.Property("history")).Legacy.Select(id => id.Text);

    private static async Task<BlipMessage> PullAsync(ScriptedPeer device, params string[] held)
    {
        var changes = Assert.Single(await SubscribeAsync(device, "collection=0 versioning=version-vectors"));
        device.Reply(changes, $"[[{string.Join(',', held.Select(name => $"\"{name}\""))}]]");
        var revision = await device.ExpectAsync("rev");
        device.Reply(revision);
        return revision;
    }

    private async Task<ScriptedPeer> ConnectDeviceAsync(string uuid)
    {
        var device = await ConnectAsync(Session.VectorSubprotocol);
        Assert.Equal("OK", await device.OutcomeOfAsync($"getCollections uuid={uuid}", """{"collections":["_default"],"checkpoint_ids":["cp"]}"""));
        return device;
    }

    private async Task PushVersionAsync(string version, string? history = null, string body = "{}", string id = "doc") =>
        Assert.Equal("OK", (await _device.AskAsync(Request($"rev collection=0 id={id} rev={version}", body).With("history"u8, history))).Outcome());
}
