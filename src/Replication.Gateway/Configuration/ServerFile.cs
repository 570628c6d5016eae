using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>A server's configuration file, in Sync Gateway's legacy form or its bootstrap form. Reading it changes nothing.</summary>
internal sealed class ServerFile
{
    private readonly string _path;
    private readonly SettingsText _text;
    private readonly Dictionary<string, DatabaseSettings> _databases = [];

    private ServerFile(string path, Func<string, string?> variables)
    {
        (_path, _text) = (path, new SettingsText(ReadBytes(path), variables));
        var ignored = Locating("", () => SettingCheck.Apply(SettingRules.Server, _text.Root));
        foreach (var (name, json) in _text.Root["databases"]?.AsObject() ?? [])
        {
            _databases[name] = Locating($"databases.{name}", () => DatabaseRegistry.FaultOfName(name) is { } fault
                ? throw HttpError.BadRequest(fault)
                : DatabaseSettings.Read(name, json!.AsObject(), LoadFunctions));
            ignored.AddRange(_databases[name].Ignored.Select(setting => $"databases.{name}.{setting}"));
        }

        Warning = SettingCheck.WarningOf(ignored);
        (Public, Admin) = (TextOf("api.public_interface", "interface"), TextOf("api.admin_interface", "adminInterface"));
        (Certificate, Key) = (PathOf("api.https.tls_cert_path", "SSLCert"), PathOf("api.https.tls_key_path", "SSLKey"));
        TlsVersion = TextOf("api.https.tls_minimum_version", "tls_minimum_version");
        Options = new GatewayOptions
        {
            AdminNeedsPassword = (bool?)Find("api.admin_interface_authentication", "admin_interface_authentication").Value ?? true,
            CompressResponses = (bool?)Find("api.compress_responses", "compressResponses").Value ?? true,
            HidesVersion = (bool?)Find("api.hide_product_version", "hide_product_version").Value ?? false,
            ExpandsVariables = (bool?)At("unsupported.allow_dbconfig_env_vars") ?? true,
            Cors = CorsPolicy.Read(Find("api.cors", "CORS").Value),
        };
    }

    public IReadOnlyDictionary<string, DatabaseSettings> Databases => _databases;

    public GatewayOptions Options { get; }

    public Entry? Public { get; }

    public Entry? Admin { get; }

    public Entry? Certificate { get; }

    public Entry? Key { get; }

    public Entry? TlsVersion { get; }

    /// <summary>Names every setting that has no effect, if there is one.</summary>
    public string? Warning { get; }

    /// <exception cref="ReplicationException">The file cannot be read, or is wrong. The message gives the line and the key.</exception>
    public static ServerFile Read(string path, Func<string, string?> variables)
    {
        try
        {
            return new ServerFile(path, variables);
        }
        catch (ReplicationException error)
        {
            throw HttpError.BadRequest($"{Quoting.Plain(path)}: {error.Message}");
        }
    }

    private static byte[] ReadBytes(string path)
    {
        try
        {
            return Directory.Exists(path) ? throw new IOException("It is a folder.") : File.ReadAllBytes(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw HttpError.BadRequest($"The file cannot be read. {Quoting.Plain(error.Message)}");
        }
    }

    private T Locating<T>(string section, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (ReplicationException error)
        {
            var line = _text.LineOf(SettingCheck.PathOf(error) is { } path ? SettingCheck.Join(section, path) : section);
            throw SettingsText.Fault(line, section.Length == 0 ? error.Message : $"In {Quoting.Plain(section)}: {error.Message}");
        }
    }

    /// <summary>The text is stored in place of the path, so the database does not depend on the file afterwards.</summary>
    private void LoadFunctions(JsonObject database)
    {
        foreach (var (setting, holder, key) in DatabaseConfig.Scripts(database))
        {
            if ((string?)holder[key] is not { } source || string.IsNullOrWhiteSpace(source))
            {
                continue;
            }

            var file = Resolve(source);
            if (File.Exists(file))
            {
                holder[key] = ReadFunction(setting, file);
            }
            else if (!source.Contains('{') && !source.Contains("=>", StringComparison.Ordinal))
            {
                throw SettingCheck.Fault(setting, "is neither a function nor the path of a file that exists. URLs are not fetched.");
            }
        }

        static string ReadFunction(string setting, string file)
        {
            try
            {
                // Without a function every user may write anything, which an empty file is unlikely to mean.
                return SettingsText.Decode(ReadBytes(file)) is var text && !string.IsNullOrWhiteSpace(text) ? text : throw HttpError.BadRequest("The file is empty.");
            }
            catch (ReplicationException error)
            {
                throw SettingCheck.Fault(setting, $"names {Quoting.Quote(file)}. {error.Message}");
            }
        }
    }

    /// <summary>Sync Gateway looks in the working folder, so that comes first.</summary>
    private string Resolve(string path) => !File.Exists(path) && Path.Combine(Path.GetDirectoryName(_path) ?? "", path) is var beside && File.Exists(beside) ? beside : path;

    private JsonNode? At(string path) => path.Split('.').Aggregate((JsonNode?)_text.Root, (node, key) => node?[key]);

    private (string Path, JsonNode? Value) Find(string path, string legacy) =>
        At(legacy) is not { } value ? (path, At(path))
        : At(path) is null ? (legacy, value)
        : throw SettingsText.Fault(_text.LineOf(legacy), $"The settings '{legacy}' and '{path}' mean the same. Keep one.");

    private Entry? TextOf(string path, string legacy) => Find(path, legacy) is var (key, value) && (string?)value is { Length: > 0 } text
        ? new Entry(text, FormattableString.Invariant($"{Quoting.Plain(_path)}: Line {_text.LineOf(key)}: In {key}"))
        : null;

    private Entry? PathOf(string path, string legacy) => TextOf(path, legacy) is { } entry ? entry with { Value = Resolve(entry.Value) } : null;

    /// <param name="Value">A setting's text.</param>
    /// <param name="Place">Its file, line and key, to begin a message.</param>
    internal sealed record Entry(string Value, string Place);
}
