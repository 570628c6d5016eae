using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>A database's settings as an administrator is shown them: without secrets.</summary>
internal static class ShownSettings
{
    public const string Mask = "xxxxx";

    /// <summary>The short ones are the private parts of a JSON web key.</summary>
    private static readonly HashSet<string> Secrets = new(["password", "validation_key", "client_secret", "k", "d", "p", "q", "dp", "dq", "qi"], StringComparer.OrdinalIgnoreCase);

    /// <param name="database">The database's name.</param>
    /// <param name="config">Its settings.</param>
    /// <param name="withFunctions">Whether to keep JavaScript.</param>
    /// <param name="withDefaults">Whether to add what is in force without having been set.</param>
    public static JsonObject Of(string database, DatabaseConfig config, bool withFunctions, bool withDefaults)
    {
        var json = config.ToJson();
        json.Insert(0, "name", database);
        if (withDefaults)
        {
            json["javascript_timeout_secs"] = config.ScriptTimeout.TotalSeconds;
            json["old_rev_expiry_seconds"] = config.OldRevisionLife.TotalSeconds;
            (json["allow_conflicts"], json["revs_limit"]) = (config.AllowConflicts, config.RevsLimit);
            json.TryAdd("send_www_authenticate_header", true);
            json.TryAdd("sgreplicate_enabled", true);
            json.TryAdd("sgreplicate_websocket_heartbeat_secs", config.ReplicationHeartbeat.TotalSeconds);
            foreach (var key in (string[])["offline", "allow_empty_password", "disable_password_auth", "serve_insecure_attachment_types", "disable_public_all_docs"])
            {
                json.TryAdd(key, false);
            }
        }

        foreach (var (_, holder, key) in withFunctions ? [] : DatabaseConfig.Scripts(json).ToList())
        {
            holder.Remove(key);
            holder.Remove("import_filter");
        }

        ForEachSecret(json, null, (holder, key, _) => holder[key] = Mask);
        DefinitionRules.In(json).ToList().ForEach(replication => DefinitionRules.Mask(replication.Json));
        return json;
    }

    /// <summary>Puts back the secrets in settings that were read, edited and sent again.</summary>
    /// <exception cref="ReplicationException">A mask stands where there was no secret.</exception>
    public static void Unmask(JsonObject json, DatabaseConfig? before)
    {
        DefinitionRules.In(json).ToList().ForEach(replication => DefinitionRules.Unmask(replication.Json, before?.Replications.GetValueOrDefault(replication.Id)?.ToJson()));
        ForEachSecret(json, before?.ToJson(), (holder, key, old) =>
        {
            if ((string?)holder[key] == Mask)
            {
                holder[key] = old?.DeepClone() ?? throw StrayMask(key);
            }
        });
    }

    public static ReplicationException StrayMask(string key) => SettingCheck.Fault(key, "holds the mask that is shown in place of a secret. Give the secret itself.");

    private static void ForEachSecret(JsonObject json, JsonObject? before, Action<JsonObject, string, JsonNode?> visit)
    {
        Walk(json["oidc"], before?["oidc"]);
        Walk(json["local_jwt"], before?["local_jwt"]);

        void Walk(JsonNode? node, JsonNode? old)
        {
            foreach (var (i, item) in (node as JsonArray ?? []).Index())
            {
                Walk(item, (old as JsonArray)?.ElementAtOrDefault(i));
            }

            foreach (var (key, value) in (node as JsonObject ?? []).ToList())
            {
                Walk(value, (old as JsonObject)?[key]);
                if (Secrets.Contains(key) && value is not null && SettingRule.Text.Accepts(value))
                {
                    visit(node!.AsObject(), key, (old as JsonObject)?[key]);
                }
            }
        }
    }
}
