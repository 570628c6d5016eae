using System.Text.Json;
using System.Text.Unicode;

namespace Replication.Core;

/// <summary>What one validating pass over a JSON object found. Most bodies need no second look.</summary>
/// <param name="IsCompact">There is no white space between tokens.</param>
/// <param name="MayHoldBlobs">Some object has an <c>@type</c>.</param>
/// <param name="Underscored">The top-level members whose names start with <c>_</c>, if any. Offsets hold for compact text.</param>
internal readonly record struct BodyScan(bool IsCompact, bool MayHoldBlobs, List<BodyScan.Member>? Underscored)
{
    /// <exception cref="JsonException">The text is not one JSON object in UTF-8.</exception>
    public static BodyScan Of(ReadOnlySpan<byte> json)
    {
        if (!Utf8.IsValid(json))
        {
            throw new JsonException("The text is not valid UTF-8.");
        }

        var reader = new Utf8JsonReader(json, JsonText.ReaderOptions);
        if (!reader.Read() || reader.TokenType != JsonTokenType.StartObject)
        {
            throw new JsonException("A document must be a JSON object.");
        }

        List<Member>? underscored = null;
        var (compactLength, afterValue, mayHoldBlobs, memberIsOpen) = (1, false, false, false);
        while (reader.Read())
        {
            var token = reader.TokenType;
            var isEnd = token is JsonTokenType.EndObject or JsonTokenType.EndArray;
            var isName = token == JsonTokenType.PropertyName;
            if (memberIsOpen && reader.CurrentDepth == (isName ? 1 : 0))
            {
                underscored![^1] = underscored[^1] with { End = compactLength };
                memberIsOpen = false;
            }

            var start = compactLength + (afterValue && !isEnd ? 1 : 0);
            compactLength = start + reader.ValueSpan.Length + (isName ? 3 : token == JsonTokenType.String ? 2 : 0);
            afterValue = !isName && token is not (JsonTokenType.StartObject or JsonTokenType.StartArray);

            // A name that starts with an escape may spell either character.
            if (isName && reader.ValueSpan is [(byte)'_' or (byte)'@' or (byte)'\\', ..])
            {
                mayHoldBlobs |= reader.ValueIsEscaped ? JsonText.Unescape(reader.ValueSpan) == "@type" : reader.ValueTextEquals("@type"u8);
                if (reader.CurrentDepth == 1 && JsonText.Unescape(reader.ValueSpan) is ['_', ..] name)
                {
                    (underscored ??= []).Add(new Member(name, start, compactLength, 0));
                    memberIsOpen = true;
                }
            }
        }

        return new BodyScan(compactLength == json.Length, mayHoldBlobs, underscored);
    }

    internal readonly record struct Member(string Name, int Start, int ValueStart, int End);
}
