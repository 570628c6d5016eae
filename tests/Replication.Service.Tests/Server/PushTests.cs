namespace Replication.Service.Tests;

public sealed class PushTests : ServerTest
{
    [Fact]
    public async Task Each_proposal_is_judged_against_the_current_revision()
    {
        await PushAsync("id=a rev=2-bb history=1-aa");
        await PushAsync("id=gone rev=2-bb history=1-aa deleted=1");
        const string Rows = """
            [["new","1-aa"],["new2","3-cc","2-bb",16],["a","3-cc","2-bb"],["a","2-bb","1-aa"],["a","1-aa",""],
             ["a","2-ff","1-aa"],["a","1-ff",""],["gone","1-ff",""],["gone","2-ff","1-aa"]]
            """;

        var plain = await Peer.AskAsync("proposeChanges", Rows);
        var named = await Peer.AskAsync("proposeChanges conflictIncludesRev=true", """[["a","2-ff","1-aa"]]""");

        Assert.Equal("[0,0,0,304,304,409,409,0,409]", plain.Text());
        Assert.Equal("""[{"status":409,"rev":"2-bb"}]""", named.Text());
        Assert.Equal(("true", "50", "true"), (plain.Property("blobs"), plain.Property("maxHistory"), plain.Property("deltas")));
    }

    [Fact]
    public async Task A_gateway_may_push_with_changes_only_if_it_says_to_ignore_the_conflict_mode()
    {
        await PushAsync("id=a rev=2-bb history=1-aa");
        const string Rows = """[[1,"a","2-bb"],["7:2","a","3-cc",0],[3,"new","1-aa",1]]""";

        Assert.Equal("HTTP 409", await Peer.OutcomeOfAsync("changes", Rows));
        Assert.Equal("""[0,["2-bb"],[]]""", (await Peer.AskAsync("changes ignoreNoConflicts=true", Rows)).Text());
    }

    [Fact]
    public async Task Malformed_rows_fail_their_request_and_not_the_connection()
    {
        foreach (var rows in (string[])["{}", "[", "[[]]", """[["a"]]""", "[[1,2,3]]", "[null]"])
        {
            Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync("proposeChanges", rows));
            Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync("changes ignoreNoConflicts=true", rows));
        }
    }

    [Fact]
    public async Task Half_a_surrogate_pair_in_one_id_does_not_fail_the_rows_around_it() =>
        Assert.Equal("[0,0]", (await Peer.AskAsync("proposeChanges", """[["\ud800","1-aa"],["b","1-aa"]]""")).Text());

    [Fact]
    public async Task A_revision_is_stored_digit_for_digit_and_a_duplicate_or_an_ancestor_changes_nothing()
    {
        const string Body = """{"big":9223372036854775807,"real":1.10,"text":"héllo ☃ \ud83d\ude00","_mine":true}""";
        await PushAsync("id=Ünï rev=2-bb history=1-aa", Body);
        var stored = Documents.GetDocument("Ünï")!;

        await PushAsync("id=Ünï rev=2-bb history=1-aa", """{"other":1}""");
        await PushAsync("id=Ünï rev=1-aa");

        var after = Documents.GetDocument("Ünï")!;
        Assert.Equal(("2-bb", Body, stored.Sequence), (after.RevisionId, after.ToJson(), after.Sequence));
    }

    [Fact]
    public async Task A_proposal_reserves_nothing_so_the_second_of_two_edits_conflicts()
    {
        await PushAsync("id=a rev=1-aa");
        var other = await ConnectAsync();
        Assert.Equal("[0]", (await other.AskAsync("proposeChanges", """[["a","2-ff","1-aa"]]""")).Text());

        await PushAsync("id=a rev=2-bb history=1-aa");

        Assert.Equal("HTTP 409", await other.OutcomeOfAsync("rev id=a rev=2-ff history=1-aa", "{}"));
        Assert.Equal("HTTP 409", await other.OutcomeOfAsync("rev id=a rev=2-ff history=1-aa deleted=1", "{}"));
        Assert.Equal("HTTP 409", await other.OutcomeOfAsync("rev id=a rev=9-ff", "{}"));
        Assert.Equal("2-bb", Documents.GetDocument("a")?.RevisionId);
    }

    [Fact]
    public async Task Of_rival_revisions_sent_together_exactly_one_is_acknowledged_and_that_one_is_stored()
    {
        var revisions = Enumerable.Range(10, 20).Select(digest => $"1-{digest}").ToList();

        var outcomes = await Task.WhenAll(revisions.Select(revision => Peer.OutcomeOfAsync($"rev id=a rev={revision}", "{}")));

        Assert.Equal(19, outcomes.Count(outcome => outcome == "HTTP 409"));
        Assert.Equal(revisions[Array.IndexOf(outcomes, "OK")], Documents.GetDocument("a")?.RevisionId);
    }

    [Fact]
    public async Task A_history_that_jumps_to_the_known_ancestor_is_accepted()
    {
        await PushAsync("id=a rev=1-aa");

        await PushAsync($"id=a rev=71-71 history={string.Join(',', Enumerable.Range(23, 48).Reverse().Select(generation => $"{generation}-{generation}"))},1-aa");

        Assert.Equal("71-71", Documents.GetDocument("a")?.RevisionId);
    }

    [Fact]
    public async Task A_deleted_document_can_begin_again_at_generation_one()
    {
        await PushAsync("id=a rev=1-aa");
        await PushAsync("id=a rev=2-bb history=1-aa deleted=true", "");
        Assert.Null(Documents.GetDocument("a"));

        await PushAsync("id=a rev=1-cc");

        Assert.Equal("1-cc", Documents.GetDocument("a")?.RevisionId);
    }

    [Fact]
    public async Task A_bad_revision_is_refused_for_good_with_its_cause_and_the_next_is_taken()
    {
        const string Good = "id=a rev=1-aa";
        (string Properties, string Body, string Cause)[] cases =
        [
            .. "_id _rev _deleted _revisions _sync _removed _purged _sync_x".Split(' ').Select(key => (Good, $$"""{"{{key}}":1}""", $"'{key}' is reserved")),
            (Good, """{"\u005fid":1}""", "reserved"), (Good, "", "not valid JSON"), (Good, "[]", "JSON object"), (Good, """{"a":1}x""", "not valid JSON"),
            (Good, $$"""{"a":{{new string('[', 300)}}{{new string(']', 300)}}}""", "depth"), (Good, """{"_attachments":{"x":{}}}""", "no SHA-1 digest"),
            ("rev=1-aa", "{}", "'id' is missing"), ("id=_a rev=1-aa", "{}", "underscore"), ("id=a\nb rev=1-aa", "{}", "control character"),
            ($"id={new string('é', 126)} rev=1-aa", "{}", "longer than 250"), ("id=a", "{}", "'rev' is missing"), ("id=a rev=0-aa", "{}", "not a revision id"),
            ("id=a rev=18f33d7251e80000@QINXILZCTuOffbe/m/IHtQ", "{}", "not a revision id"), ("id=a rev=2-bb history=x", "{}", "not a revision id"),
            ("id=a rev=2-bb history=2-aa", "{}", "out of order"),
        ];
        foreach (var (properties, body, cause) in cases)
        {
            var reply = await Peer.AskAsync($"rev {properties}", body);
            Assert.Equal("HTTP 400", reply.Outcome());
            Assert.Contains(cause, reply.Text());
        }

        Assert.Equal("HTTP 400", (await Peer.AskAsync(Request($"rev {Good}").WithBody((byte[])[.. "{\"a\":\""u8, 0xFF, .. "\"}"u8]))).Outcome());
        Assert.Equal(0, Documents.Count);
        Assert.Equal(cases.Length + 1, Log.Lines.Count(line => line.Contains("was refused", StringComparison.Ordinal) && !line.Contains('\n')));
        await PushAsync(Good);
    }

    [Theory]
    [InlineData(Limits.DocumentBytes, "HTTP 400")]
    [InlineData(Limits.MessageBytes, "HTTP 413")]
    public async Task A_revision_that_is_too_large_fails_alone(int bytes, string outcome)
    {
        var reply = await Peer.AskAsync("rev id=a rev=1-aa", $$"""{"a":"{{new string('x', bytes)}}"}""");

        Assert.Equal(outcome, reply.Outcome());
        Assert.Contains($"{bytes}", reply.Text());
        await PushAsync("id=a rev=1-aa");
    }

    [Fact]
    public async Task A_delta_is_never_stored_as_a_body_and_gets_the_status_that_brings_the_whole_revision()
    {
        await PushAsync("id=a rev=1-aa", """{"n":1,"m":1}""");

        Assert.Equal("HTTP 422", await Peer.OutcomeOfAsync("rev id=a rev=2-bb history=1-aa deltaSrc=1-ab", """{"n":2}"""));
        Assert.Equal("1-aa", Documents.GetDocument("a")?.RevisionId);
    }

    [Fact]
    public async Task Requests_that_want_no_reply_take_effect_and_get_none_even_when_they_fail()
    {
        Peer.Tell("rev id=quiet rev=1-aa", "{}");
        Peer.Tell("rev id=quiet rev=1-ff", "{}");
        Peer.Tell("rev id=_bad rev=1-aa", "{}");
        Peer.Tell("proposeChanges", "[]");
        Peer.Tell("changes", "null");
        Peer.Tell("norev id=x rev=1-aa error=404");
        Peer.Tell("teleport");
        await PushAsync("id=loud rev=1-aa");

        Assert.Equal([8], Peer.AnsweredRequests);
        Assert.Equal("1-aa", Documents.GetDocument("quiet")?.RevisionId);
    }

    [Fact]
    public async Task A_revision_is_not_acknowledged_before_its_commit_and_the_connection_answers_meanwhile()
    {
        using var disk = new ManualResetEventSlim();
        var writing = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await Peer.AskAsync("PING");
        BeforeWrite = () => _ = writing.TrySetResult() && disk.Wait(Patience);

        var push = PushAsync("id=a rev=1-aa");
        await writing.Task.WaitAsync(Patience);
        await Peer.AskAsync("PING");
        var answered = Peer.AnsweredRequests.ToList();
        disk.Set();
        await push;

        Assert.Equal([1, 3], answered);
    }

    [Fact]
    public async Task A_failing_store_is_answered_with_503_and_the_same_requests_succeed_later()
    {
        BeforeWrite = () => throw new IOException("No space left on device");
        Assert.Equal("HTTP 503", await Peer.OutcomeOfAsync("rev id=a rev=1-aa", "{}"));
        BeforeWrite = () => throw new InvalidOperationException("A broken invariant");
        Assert.Equal("HTTP 503", await Peer.OutcomeOfAsync("setCheckpoint client=cp", "{}"));

        BeforeWrite = null;

        Assert.Equal("[0]", (await Peer.AskAsync("proposeChanges", """[["a","1-aa"]]""")).Text());
        await PushAsync("id=a rev=1-aa");
        Assert.Equal("OK", await Peer.OutcomeOfAsync("setCheckpoint client=cp", "{}"));
    }
}
