using System.Text;

namespace Replication.Gateway.Tests;

public sealed class ServerFileTests : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("replication-config-");

    public void Dispose() => _folder.Delete(recursive: true);

    [Theory]
    [InlineData("utf-8", "\n")]
    [InlineData("utf-16", "\r\n")]
    [InlineData("utf-16BE", "\r")]
    [InlineData("utf-32", "\n")]
    public void Comments_backticks_and_variables_are_read_in_any_marked_encoding(string name, string lineEnd)
    {
        const string Text = """
            // It's $UNSET and `open.
            { "Interface": "${HOST:-localhost}:$NUMBER", /* " */
              "databases": { "db": { "revs_limit": $NUMBER, "user_xattr_key": "$ODD`//é",
                "sync": `function (doc) { // "kept"
                  channel(doc.a.replace(/(\d)$/, "$1$$x"), \`b\`); }`, } } }
            """;
        var encoding = Encoding.GetEncoding(name);

        var file = Read([.. encoding.Preamble, .. encoding.GetBytes(Text.ReplaceLineEndings(lineEnd))]);

        var config = file.Databases["db"].Config;
        Assert.Equal(("localhost:77", 77, "a\"b\\$c`//é", null), (file.Public?.Value, config.RevsLimit, config.UserXattrKey, file.Warning));
        Assert.Equal("function (doc) { // \"kept\"\n      channel(doc.a.replace(/(\\d)$/, \"$1$x\"), `b`); }", config.Sync);
    }

    [Theory]
    [InlineData("""{"adminInterface": ":1", "compressResponses": false, "CORS": {"MaxAge": 9}, "log": ["*"], "databases": {"db": {"password": "hush"}}}""", ": log, databases.db.password.")]
    [InlineData("""{"api": {"admin_interface": ":1", "compress_responses": false, "cors": {"max_age": 9}, "pretty": true}, "bootstrap": {"password": "hush"}}""", ": api.pretty, bootstrap.")]
    public void Both_forms_give_the_same_settings_and_one_warning(string text, string ignored)
    {
        var file = Read(Encoding.UTF8.GetBytes(text));

        Assert.Equal((":1", false, 9), (file.Admin?.Value, file.Options.CompressResponses, (int?)file.Options.Cors?.ToJson()["max_age"]));
        Assert.EndsWith(ignored, file.Warning);
    }

    [Theory]
    [InlineData("{\n\"interfase\": 1}", "Line 2: The setting 'interfase' does not exist. Did you mean 'interface'?")]
    [InlineData("{\"logging\": {\"console\":\n{\"log_levl\": 1}}}", "Line 2: The setting 'logging.console.log_levl' does not exist")]
    [InlineData("{\"databases\": {\"db\": {\"sync\": `function () {\n}`, /*\n*/ \"revs_limit\": \"9\"}}}", "Line 3: In databases.db: The setting 'revs_limit' must be a whole number")]
    [InlineData("{\"databases\": {\"db\": {\"sync\": `function () {\n$ref }`}}}", "Line 2: The environment variable 'ref' is not set")]
    [InlineData("{\"databases\": {\"db\": {\n\"sync\": \"gone.js\"}}}", "Line 2: In databases.db: The setting 'sync' is neither a function nor")]
    [InlineData("{\"databases\": {\"db\": {\n\"sync\": \"function ({\"}}}", "Line 2: In databases.db: The setting 'sync' is wrong")]
    [InlineData("{\"databases\": {\n\"../up\": {}}}", "cannot name a database")]
    [InlineData("{\"interface\": \":1\",\n\"interface\": \":2\"}", "Line 2: The setting 'interface' is given twice")]
    [InlineData("{\"interface\": \":1\", \"api\": {\"public_interface\": \":2\"}}", "mean the same")]
    [InlineData("{\"interface\": \":1\"\n\"log\": []}", "Line 2: The JSON is malformed at or after 'interface'")]
    [InlineData("{\n\"interface\": `open}", "Line 2: A string that starts with a backtick is not closed")]
    [InlineData("{}\n{}", "Line 2: The JSON is malformed")]
    [InlineData("{\n\"interface\": \"é\"}", "Line 2: The text is not valid UTF-8")]
    [InlineData("", "must be a JSON object")]
    public void A_mistake_is_given_with_its_line_and_key(string text, string said) =>
        Assert.Contains(said, Assert.Throws<ReplicationException>(() => Read(Encoding.Latin1.GetBytes(text))).Message);

    [Fact]
    public void A_sync_function_may_be_a_file_beside_the_settings()
    {
        File.WriteAllText(Path.Combine(_folder.FullName, "rules.js"), "function (doc) { channel('$A'); }", Encoding.UTF8);

        var file = Read("""{"databases": {"db": {"scopes": {"s": {"collections": {"c": {"sync": "rules.js"}}}}}}}"""u8.ToArray());

        Assert.Equal("function (doc) { channel('$A'); }", Assert.Single(file.Databases["db"].Config.Collections!).Value);
    }

    private ServerFile Read(byte[] bytes)
    {
        var path = Path.Combine(_folder.FullName, "server.json");
        File.WriteAllBytes(path, bytes);
        return ServerFile.Read(path, name => name switch { "NUMBER" => "77", "ODD" => "a\"b\\$c", _ => null });
    }
}
