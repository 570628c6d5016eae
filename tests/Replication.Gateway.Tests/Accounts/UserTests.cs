namespace Replication.Gateway.Tests.Accounts;

public sealed class UserTests : AccountsTest
{
    [Fact]
    public async Task A_user_is_shown_whole_and_can_be_put_back_as_shown()
    {
        await CreateWithAsync("""{"scopes":{"s":{"collections":{"c":{},"d":{}}}},"roles":{"staff":{"collection_access":{"s":{"c":{"admin_channels":["S"]}}}}}}""");
        await AdminAsync("PUT /db/_user/ann", """{"password":"abc","email":"a@b","admin_roles":["staff"],"collection_access":{"s":{"c":{"admin_channels":["C"]}}}}""");
        var shown = await AdminAsync("GET /db/_user/ann");
        AssertJson(
            """
            {"name":"ann","email":"a@b","disabled":false,"all_channels":["!"],"admin_roles":["staff"],"roles":["staff"],
             "collection_access":{"s":{"c":{"admin_channels":["C"],"all_channels":["!","C","S"]},"d":{"all_channels":["!"]}}}}
            """,
            shown.Json);

        var before = LastSequence;
        await AdminAsync("PUT /db/_user/ann", shown.Text);
        Assert.Equal(before, LastSequence);

        await AdminAsync("PUT /db/_user/ann", """{"collection_access":{"s":{"c":null}}}""");
        AssertJson("""{"all_channels":["!","S"]}""", (await AdminAsync("GET /db/_user/ann")).Json["collection_access"]!["s"]!["c"]);
    }

    [Fact]
    public async Task Bad_requests_are_refused_by_their_cause_and_save_nothing()
    {
        await CreateWithAsync("""{"roles":{"r":{}}}""");
        var before = LastSequence;
        (string Request, string? Body, int Status, string Cause)[] cases =
        [
            ("PUT /db/_user/a", "{}", 400, "allow_empty_password"),
            ("PUT /db/_user/a", """{"password":"abc","email":"nope"}""", 400, "email"),
            ("PUT /db/_user/a", """{"password":"abc","admin_channel":[]}""", 400, "admin_channel"),
            ("PUT /db/_user/a", """{"password":"abc","admin_roles":["x:y"]}""", 400, "x:y"),
            ("PUT /db/_user/a", """{"password":"abc","admin_channels":[1]}""", 400, "admin_channels"),
            ("PUT /db/_user/a", """{"password":"abc","jwt_roles":["r"]}""", 400, "read-only"),
            ("PUT /db/_user/a", """{"password":"abc","collection_access":{"s":{"c":{}}}}""", 404, "s.c"),
            ("PUT /db/_user/---", """{"password":"abc"}""", 400, "---"),
            ("PUT /db/_role/r", """{"all_channels":["x"]}""", 400, "read-only"),
            ("PUT /db/_role/r", """{"password":"abc"}""", 400, "password"),
            ("PUT /db/_user/GUEST", """{"password":"abc"}""", 400, "GUEST"),
            ("DELETE /db/_user/GUEST", null, 405, "GUEST"),
            ("DELETE /db/_user/role:r", null, 404, "role:r"),
            ("GET /db/_user/?limit=1", null, 400, "name_only"),
            ("POST /db/_session", """{"name":"a","ttl":99999999999999}""", 400, "ttl"),
            ("PUT /db/_config", """{"users":{"good":{"password":"abc"},"bad":{}}}""", 400, "bad"),
            ("PUT /db/_config", """{"session_cookie_name":"a;b"}""", 400, "session_cookie_name"),
        ];
        foreach (var (request, body, status, cause) in cases)
        {
            var reply = await SendAsync(Admin, request, body);
            Assert.True(reply.Status == status && ((string)reply.Json["reason"]!).Contains(cause, StringComparison.Ordinal), $"{request} {body}: {reply.Text}");
        }

        Assert.Equal(before, LastSequence);
    }

    [Fact]
    public async Task Lists_give_details_and_deleted_roles_on_request()
    {
        await CreateWithAsync("""{"allow_empty_password":true,"users":{"a":{"email":"a@b"},"b":{}},"roles":{"gone":{},"kept":{},"purged":{}}}""");
        await AdminAsync("DELETE /db/_role/gone");
        await AdminAsync("DELETE /db/_role/purged?purge=true");

        AssertJson("""[{"name":"a","email":"a@b","disabled":false}]""", (await AdminAsync("GET /db/_user/?name_only=false&limit=1")).Json);
        AssertJson("""["kept"]""", (await AdminAsync("GET /db/_role/")).Json);
        AssertJson("""["gone","kept"]""", (await AdminAsync("GET /db/_role/?deleted=true")).Json);
        Assert.Equal((200, 401), (await StatusAsync("a:"), await StatusAsync("a:x")));
    }

    [Fact]
    public async Task The_same_settings_again_change_nothing_and_end_no_session()
    {
        const string Config = """{"users":{"ann":{"password":"abc","admin_channels":["B","A"],"admin_roles":["r"]}},"roles":{"r":{}},"guest":{"disabled":true}}""";
        await CreateWithAsync(Config);
        var (session, before) = (await MintAsync("ann"), LastSequence);

        await AdminAsync("PUT /db/_config", Config);
        Assert.Equal((before, 200), (LastSequence, await StatusAsync(null, Cookie(session))));

        await AdminAsync("PUT /db/_config", Config.Replace("abc", "new", StringComparison.Ordinal));
        Assert.Equal(401, await StatusAsync(null, Cookie(session)));
    }

    [Fact]
    public async Task Disabling_GUEST_closes_a_database_that_was_open_to_guests()
    {
        await CreateWithAsync("""{"guest":{"disabled":true}}""");
        Served.Accounts.IsOpenToGuests = true;
        using var feed = await OpenAsync(null, "GET /db/_changes?feed=continuous");

        await AdminAsync("PUT /db/_user/GUEST", """{"disabled":true}""");

        Assert.IsNotType<TimeoutException>(await Record.ExceptionAsync(() => feed.Content.ReadAsStringAsync().WaitAsync(Deadline)) ?? new object());
        Assert.Equal((200, 401), ((int)feed.StatusCode, await StatusAsync(null)));
    }
}
