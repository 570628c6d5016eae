using System.Text.Json;
using System.Text.Json.Serialization;

namespace Replication.Gateway;

/// <summary>A user's or a role's own settings, as they are stored with its <see cref="Principal"/>.</summary>
internal sealed record Profile
{
    private const int KnownFormat = 1;

    public int Format { get; set; } = KnownFormat;

    /// <summary>The channels and roles that an administrator gave.</summary>
    public Grant[] AdminGrants { get; set; } = [];

    /// <summary>The channels and roles that the user's latest bearer token claimed.</summary>
    public Grant[]? TokenGrants { get; set; }

    /// <summary>Who issued that token.</summary>
    public string? TokenIssuer { get; set; }

    /// <summary>When <see cref="TokenGrants"/> last changed.</summary>
    public DateTimeOffset? TokenUpdated { get; set; }

    /// <summary>Null if no password signs the user in.</summary>
    public string? PasswordHash { get; set; }

    public string? Email { get; set; }

    public bool Disabled { get; set; }

    /// <summary>Sessions and connections are good while this is what it was at their login.</summary>
    public Guid Epoch { get; set; } = Guid.NewGuid();

    /// <summary>All that these settings grant.</summary>
    [JsonIgnore]
    public IEnumerable<Grant> Grants => AdminGrants.Concat(TokenGrants ?? []);

    /// <summary>Null unless the principal exists.</summary>
    public static Profile? Of(Principal principal) => !principal.Exists ? null
        : JsonSerializer.Deserialize(principal.Profile.Span, StoredJson.Default.Profile) is { Format: <= KnownFormat } profile ? profile
        : throw new ReplicationException(DatabaseError.DatabaseTooNew, $"The account {Quoting.Quote(principal.Name)} has a newer format. Use a newer release.");

    /// <summary>One order for every set of grants, so that saving the same set again writes nothing.</summary>
    public static Grant[] InOrder(IEnumerable<Grant> grants) => [.. grants.Distinct().OrderBy(grant => grant.Collection).ThenBy(grant => grant.Name, StringComparer.Ordinal)];

    public byte[] Encode() => JsonSerializer.SerializeToUtf8Bytes(this, StoredJson.Default.Profile);
}

[JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull, IgnoreReadOnlyProperties = true)]
[JsonSerializable(typeof(Profile))]
[JsonSerializable(typeof(Session))]
internal sealed partial class StoredJson : JsonSerializerContext;
