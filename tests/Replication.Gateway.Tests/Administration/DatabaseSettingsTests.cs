using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests;

public sealed class DatabaseSettingsTests
{
    [Theory]
    [InlineData("""{"alow_conflicts": true}""", "Did you mean 'allow_conflicts'?")]
    [InlineData("""{"cache": {"rev_cache": {"sise": 1}}}""", "'cache.rev_cache.sise' does not exist")]
    [InlineData("""{"scopes": {"s": {"collections": {"c": {"synk": ""}}}}}""", "'scopes.s.collections.c.synk' does not exist")]
    [InlineData("""{"scopes": {"s": {"collections": {"a b": {}}}}}""", "'scopes.s.collections.a b' is wrong")]
    [InlineData("""{"scopes": {"s": {}}}""", "at least one collection")]
    [InlineData("""{"sync": "function () {}", "scopes": {"s": {"collections": {"c": null}}}}""", "'sync' would never run")]
    [InlineData("""{"offline": "yes"}""", "'offline' must be true or false")]
    [InlineData("""{"offline": true, "Offline": false}""", "given twice")]
    [InlineData("""{"revs_limit": 19}""", "at least 20")]
    [InlineData("""{"old_rev_expiry_seconds": 1e999}""", "must be a number")]
    [InlineData("""{"cors": {"origin": ["https://app.test/"]}}""", "'cors.origin' must be a list of origins")]
    [InlineData("""{"replications": {"r": {"remote": "ws://other.test/db"}}}""", "'replications.r.direction' is required")]
    [InlineData("""{"event_handlers": {"document_changed": [{}]}}""", "'event_handlers.document_changed' is not supported")]
    [InlineData("""{"unsupported": {"guest_read_only": true}}""", "'unsupported.guest_read_only' is not supported")]
    [InlineData("""{"name": "other"}""", "'name' must be")]
    public void A_wrong_setting_is_refused_by_name(string json, string said)
    {
        var error = Assert.Throws<ReplicationException>(() => Read(json));

        Assert.Equal(400, error.Code);
        Assert.Contains(said, error.Message);
    }

    [Fact]
    public void A_setting_that_is_not_supported_passes_if_it_asks_for_nothing() =>
        Assert.Empty(Read("""{"replications": {}, "unsupported": {"user_views": {"enabled": false}}, "sync": null}""").Ignored);

    [Fact]
    public void Secrets_are_masked_and_survive_being_sent_back()
    {
        var config = new DatabaseConfig(JsonNode.Parse("""{"oidc": {"providers": {"p": {"issuer": "https://id.test", "client_id": "c", "validation_key": "hush"}}}}""")!.AsObject());

        var shown = ShownSettings.Of("db", config, withFunctions: true, withDefaults: false);

        Assert.DoesNotContain("hush", shown.ToJsonString());
        Assert.Throws<ReplicationException>(() => ShownSettings.Unmask(shown, null));
        ShownSettings.Unmask(shown, config);
        Assert.Equal("hush", (string?)shown["oidc"]?["providers"]?["p"]?["validation_key"]);
    }

    private static DatabaseSettings Read(string json) => DatabaseSettings.Read("db", JsonNode.Parse(json)!.AsObject());
}
