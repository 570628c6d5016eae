using System.Data.Common;
using System.Text.RegularExpressions;
using Npgsql;

namespace Replication.Storage.PostgreSql;

/// <summary>Reads what a user gave as the server's address. Messages never repeat it, since any part of it may be a password.</summary>
internal static partial class ConnectionText
{
    public const string DefaultSchema = "replication";

    /// <summary>Takes Npgsql's <c>Key=Value;</c> form or a <c>postgresql://</c> URL. The result's search path is the one schema.</summary>
    public static NpgsqlConnectionStringBuilder Parse(string text)
    {
        NpgsqlConnectionStringBuilder settings;
        try
        {
            var isUrl = text.StartsWith("postgres://", StringComparison.OrdinalIgnoreCase) || text.StartsWith("postgresql://", StringComparison.OrdinalIgnoreCase);
            settings = isUrl ? FromUrl(new Uri(text)) : new NpgsqlConnectionStringBuilder(text);
        }
        catch (Exception error) when (error is ArgumentException or FormatException or KeyNotFoundException or InvalidCastException or OverflowException)
        {
            throw Wrong("cannot be read, or has a setting that Npgsql does not know. Write it as Host=HOST;Username=USER;Password=PASSWORD;Database=NAME, or as postgresql://USER:PASSWORD@HOST/NAME");
        }

        settings.SearchPath = string.IsNullOrEmpty(settings.SearchPath) ? DefaultSchema : settings.SearchPath;
        return string.IsNullOrWhiteSpace(settings.Host) ? throw Wrong("has no Host")
            : !SchemaName().IsMatch(settings.SearchPath) ? throw Wrong("must have one schema as its Search Path, of up to 63 lower-case letters, digits and underscores")
            : settings.Multiplexing ? throw Wrong("asks for Multiplexing, and a write needs a session of its own")
            : settings.MaxPoolSize < Math.Max(2, settings.MinPoolSize) ? throw Wrong("must have a Maximum Pool Size of at least 2, and not below its minimum")
            : WithDefaults(settings);
    }

    /// <summary>Each host with its port, which it may have given itself.</summary>
    public static string HostsOf(NpgsqlConnectionStringBuilder settings) => string.Join(',', settings.Host!.Split(',', StringSplitOptions.TrimEntries)
        .Select(host => HostAndPort().IsMatch(host) ? host : FormattableString.Invariant($"{host}:{settings.Port}")));

    private static NpgsqlConnectionStringBuilder WithDefaults(NpgsqlConnectionStringBuilder settings)
    {
        var given = new DbConnectionStringBuilder { ConnectionString = settings.ConnectionString };
        (string Key, object Value)[] defaults =
        [
            ("Maximum Pool Size", Math.Max(PostgreSqlOptions.Readers, settings.MinPoolSize)),
            ("Timeout", PostgreSqlOptions.TimeoutSeconds),
            ("Command Timeout", PostgreSqlOptions.TimeoutSeconds),
            ("Application Name", "replication"),
            ("TCP Keepalive", true),

            // Trying it needs a native library that small images lack.
            ("GSS Encryption Mode", GssEncryptionMode.Disable),
        ];
        foreach (var (key, value) in defaults.Where(each => !given.ContainsKey(each.Key)))
        {
            settings[key] = value;
        }

        if (settings.Host!.Contains(',', StringComparison.Ordinal))
        {
            settings.TargetSessionAttributes = "primary";
        }

        return settings;
    }

    private static NpgsqlConnectionStringBuilder FromUrl(Uri url)
    {
        // After a bare / or # in a password, the rest of it would pass for the database's name or be dropped, and its start for a port.
        if (url.AbsolutePath.Contains('@', StringComparison.Ordinal) || url.Fragment.Length > 0)
        {
            throw Wrong("is a URL with a stray @ or #. Percent-encode any of /?#@ in its user, password and database");
        }

        var user = url.UserInfo.Split(':', 2);
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = url.DnsSafeHost,
            Port = url.Port > 0 ? url.Port : NpgsqlConnection.DefaultPort,
            Username = user[0].Length > 0 ? Uri.UnescapeDataString(user[0]) : null,
            Password = user.Length > 1 ? Uri.UnescapeDataString(user[1]) : null,
            Database = url.AbsolutePath.Length > 1 ? Uri.UnescapeDataString(url.AbsolutePath[1..]) : null,
        };
        foreach (var pair in url.Query.TrimStart('?').Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            var parts = Array.ConvertAll(pair.Split('=', 2), Uri.UnescapeDataString);
            var (key, value) = parts.Length == 2 ? (parts[0], parts[1]) : throw new FormatException();
            settings[key switch
            {
                "sslrootcert" => "Root Certificate",
                "sslcert" => "SSL Certificate",
                "connect_timeout" => "Timeout",
                _ => key.Replace('_', ' '),
            }] = key == "sslmode" ? value.Replace("-", "", StringComparison.Ordinal) : value;
        }

        return settings;
    }

    private static ReplicationException Wrong(string fault) => new(DatabaseError.InvalidParameter, $"The PostgreSQL connection string {fault}.");

    [GeneratedRegex(@"\A[a-z_][a-z0-9_]{0,62}\z")]
    private static partial Regex SchemaName();

    [GeneratedRegex(@"\A(\[.*\]|[^:]+):[0-9]+\z")]
    private static partial Regex HostAndPort();
}
