using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Replication.Querying;

namespace Replication.Service;

/// <summary>A search index as it is stored, in JSON, in a setting of its bucket.</summary>
/// <param name="Scope">Empty for an index of the cluster.</param>
/// <param name="Name">Its name there.</param>
/// <param name="Uuid">New with each change.</param>
/// <param name="Params">The JSON of its <see cref="SearchMapping"/>.</param>
/// <param name="PlanParams">JSON that is only given back, since an index has one partition and lies with its documents.</param>
internal sealed record SearchDefinition(string Scope, string Name, string Uuid, string Params, string PlanParams)
{
    public const string KeyPrefix = "search/";

    private const int NameLength = 200;

    /// <summary>The key of the setting. The scope is hashed, so that the longest names fit.</summary>
    public static string KeyOf(string scope, string name) => $"{KeyPrefix}{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(scope)), 0, 8)}/{name}";

    public static bool IsName(string name) => name.Length is > 0 and <= NameLength && char.IsAsciiLetter(name[0]) && name.All(each => char.IsAsciiLetterOrDigit(each) || each is '_' or '-');

    /// <summary>Reads a request's body, which also has the bucket, and the UUID of what it is to replace.</summary>
    public static (SearchDefinition Definition, string? Bucket, string? Replaces) Read(JsonElement body, string scope, string name)
    {
        var json = new SearchJson(body, "index").Only("type", "name", "uuid", "sourceType", "sourceName", "sourceUUID", "params", "sourceParams", "planParams");
        _ = (json.Choice("type", "fulltext-index"), json.Choice("sourceType", "gocbcore", "couchbase"), json.Child("sourceParams").Only());
        _ = json.Word("sourceUUID") is null ? 0 : throw json.Fault("has a sourceUUID, which is not supported");
        json.Child("planParams").Only("indexPartitions", "maxPartitionsPerPIndex", "numReplicas");
        var definition = IsName(name)
            ? new SearchDefinition(scope, name, RandomNumberGenerator.GetHexString(16, lowercase: true), TextOf("params"), TextOf("planParams"))
            : throw DataException.Invalid($"The name of a search index is a letter and then letters, digits, '_' or '-', up to {NameLength} in all. {Quoting.Quote(name)} is not.");
        return definition.Mapping().Collections.All(collection => scope.Length == 0 || collection.Scope == scope)
            ? (definition, json.Word("sourceName"), json.Word("uuid"))
            : throw DataException.Invalid($"An index of the scope {Quoting.Quote(scope)} must map only its collections, as types named scope.collection, with the default mapping disabled.");

        string TextOf(string member) => json.Has(member) ? SearchJson.ValueOf(json.Raw(member)).ToString() : "{}";
    }

    public string Key() => KeyOf(Scope, Name);

    /// <summary>The name of its share in each collection.</summary>
    public string IndexName() => $"{Key()}/{Uuid}";

    public SearchMapping Mapping() => new(Params);

    /// <summary>Outside its scope, an index of a scope has a name of three parts.</summary>
    public void WriteMembers(Utf8JsonWriter writer, string bucket, bool isInScope)
    {
        writer.WriteString("type", "fulltext-index");
        writer.WriteString("name", isInScope || Scope.Length == 0 ? Name : $"{bucket}.{Scope}.{Name}");
        writer.WriteString("uuid", Uuid);
        writer.WriteString("sourceType", "gocbcore");
        writer.WriteString("sourceName", bucket);
        writer.WritePropertyName("params");
        writer.WriteRawValue(Params, skipInputValidation: true);
        writer.WritePropertyName("planParams");
        writer.WriteRawValue(PlanParams, skipInputValidation: true);
    }
}
