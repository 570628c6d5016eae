using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text.Json;

namespace Replication.Core;

/// <summary>Finds the objects <c>{"@type":"encryptable","value":…}</c>, whose values never leave a device in clear.</summary>
internal static class Encryptables
{
    public const string TypeKey = "@type";
    public const string TypeName = "encryptable";
    public const string ValueKey = "value";

    /// <summary>Before the name of an encrypted field, unless a crypto manager has another.</summary>
    public const string DefaultPrefix = "encrypted$";

    private static readonly ConditionalWeakTable<DocumentBody, byte[]> Salts = [];

    public static bool Is(JsonElement value) => BlobFinder.StringOf(value, TypeKey) == TypeName;

    /// <summary>Most bodies need only a search for the word, and for escapes that could spell it.</summary>
    public static bool AreIn(DocumentBody body)
    {
        var json = body.Json.Span;
        if (json.IndexOf("encryptable"u8) < 0 && (json.IndexOf("\\u00"u8) < 0 || (json.IndexOf("\\u006"u8) < 0 && json.IndexOf("\\u007"u8) < 0)))
        {
            return false;
        }

        using var parsed = JsonDocument.Parse(body.Json, JsonText.DocumentOptions);
        return AreIn(parsed.RootElement);
    }

    /// <summary>
    /// What a revision's id is a hash of. Whoever has the id and the rest of a body could find a short secret by trying, so for such
    /// a body it is random, though the same for one object: a batch works an id out twice.
    /// </summary>
    /// <param name="body">The revision's content.</param>
    /// <param name="copied">The revision that has this content already, if any. Replicas that settle one conflict alike then still agree.</param>
    public static ReadOnlySpan<byte> SeedOf(DocumentBody body, RevisionId? copied = null) => !AreIn(body) ? body.Json.Span
        : copied is { } id ? System.Text.Encoding.ASCII.GetBytes(id.Text)
        : Salts.GetValue(body, _ => RandomNumberGenerator.GetBytes(20));

    private static bool AreIn(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Object => Is(value) || value.EnumerateObject().Any(member => AreIn(member.Value)),
        JsonValueKind.Array => value.EnumerateArray().Any(AreIn),
        _ => false,
    };
}
