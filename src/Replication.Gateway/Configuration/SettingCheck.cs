using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>Holds settings to their rules. Its errors name keys and never values, which may be secrets.</summary>
internal static class SettingCheck
{
    private const string PathKey = "setting";

    /// <summary>Gives keys their proper spellings, and takes out nulls and dropped settings.</summary>
    /// <returns>The paths of the settings that have no effect.</returns>
    /// <exception cref="ReplicationException">A setting is unknown, malformed or not supported (400).</exception>
    public static List<string> Apply(SettingRule rule, JsonObject settings)
    {
        var ignored = new List<string>();
        CheckMembers(rule, settings, "", ignored);
        return ignored;
    }

    public static string? WarningOf(IReadOnlyCollection<string> ignored) => ignored.Count == 0 ? null
        : $"These settings concern Couchbase Server, or tune what this server does not have, and have no effect: {string.Join(", ", ignored.Select(path => Quoting.Plain(path)))}.";

    /// <summary>An error that remembers its setting, so that the reader of a file can give the line.</summary>
    public static ReplicationException Fault(string path, string complaint)
    {
        var error = HttpError.BadRequest($"The setting {Quoting.Quote(path)} {complaint}");
        error.Data[PathKey] = path;
        return error;
    }

    public static string? PathOf(Exception error) => error.Data[PathKey] as string;

    public static string Join(string path, string key) => path.Length == 0 ? key : $"{path}.{key}";

    private static void CheckMembers(SettingRule rule, JsonObject settings, string path, List<string> ignored)
    {
        var given = settings.ToList();
        var seen = new HashSet<string>();
        settings.Clear();
        foreach (var (spelling, value) in given)
        {
            var key = rule.Members is not { } members ? spelling
                : members.Keys.FirstOrDefault(known => members.Comparer.Equals(known, spelling)) ?? throw Fault(Join(path, spelling), $"does not exist.{Suggest(spelling, members.Keys)}");
            if (!seen.Add(key))
            {
                throw Fault(Join(path, spelling), "is given twice.");
            }

            // A name with null stands for a collection or a database with no settings of its own.
            var (member, present) = rule.Each is { } each ? (each, value ?? new JsonObject()) : (rule.Members![key], value);
            if (present is not null && Check(member, present, Join(path, key), ignored))
            {
                settings[key] = present;
            }
        }
    }

    /// <summary>Gives whether the value is kept.</summary>
    private static bool Check(SettingRule rule, JsonNode value, string path, List<string> ignored)
    {
        if (!rule.Accepts(value))
        {
            throw Fault(path, $"must be {rule.Expected}.");
        }

        if ((rule.Members is not null || rule.Each is not null) && value is JsonObject section)
        {
            CheckMembers(rule, section, path, rule.Treatment == Treatment.Honoured ? ignored : []);
        }

        if (rule.Treatment == Treatment.Refused && AsksForAnything(value))
        {
            throw Fault(path, "is not supported by this server. Remove it.");
        }

        if (rule.Treatment is Treatment.Ignored or Treatment.Dropped)
        {
            ignored.Add(path);
        }

        return rule.Treatment != Treatment.Dropped;
    }

    private static bool AsksForAnything(JsonNode? value) => value switch
    {
        null => false,
        JsonObject section => section.Any(member => AsksForAnything(member.Value)),
        JsonArray list => list.Count > 0,
        _ => value.GetValueKind() != JsonValueKind.False && value.ToJsonString() is not ("0" or "\"\""),
    };

    private static string Suggest(string wrong, IEnumerable<string> known)
    {
        var (key, distance) = known.Select(each => (each, Distance(wrong[..Math.Min(wrong.Length, 100)].ToUpperInvariant(), each.ToUpperInvariant()))).MinBy(pair => pair.Item2);
        return distance <= Math.Max(2, key.Length / 3) ? $" Did you mean '{key}'?" : "";
    }

    /// <summary>The fewest insertions, deletions and replacements that make one text the other.</summary>
    private static int Distance(string from, string to)
    {
        var row = Enumerable.Range(0, to.Length + 1).ToArray();
        foreach (var letter in from)
        {
            var diagonal = row[0]++;
            for (var i = 1; i < row.Length; i++)
            {
                (diagonal, row[i]) = (row[i], Math.Min(Math.Min(row[i], row[i - 1]) + 1, diagonal + (letter == to[i - 1] ? 0 : 1)));
            }
        }

        return row[^1];
    }
}
