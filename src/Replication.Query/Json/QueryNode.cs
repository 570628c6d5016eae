using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace Replication.Querying;

/// <summary>A value within a query's JSON, which knows its place there.</summary>
/// <param name="element">The value.</param>
/// <param name="parent">The array or object that holds it.</param>
/// <param name="step">Its index or its key in that.</param>
internal sealed class QueryNode(JsonElement element, QueryNode? parent = null, object? step = null)
{
    /// <summary>The clauses around an expression take a few levels of JSON, and none of the tree.</summary>
    private const int MostDepth = Limits.QueryDepth + 6;

    public JsonValueKind Kind => element.ValueKind;

    public ReadOnlySpan<byte> Json => JsonMarshal.GetRawUtf8Value(element);

    public string? Text => Kind == JsonValueKind.String ? JsonText.Unescape(Json[1..^1]) : null;

    /// <summary>For an array that starts with a string, that string in capitals.</summary>
    public string? Operation => Kind == JsonValueKind.Array && element.GetArrayLength() > 0 ? new QueryNode(element[0]).Text?.ToUpperInvariant() : null;

    private string Place => step switch
    {
        int index => FormattableString.Invariant($"{parent!.Place}[{index}]"),
        string key => $"{parent!.Place}.{key}",
        _ => "$",
    };

    /// <summary>Comments and trailing commas are allowed.</summary>
    /// <exception cref="ReplicationException">It is not JSON, or is beyond the limits.</exception>
    public static QueryNode Parse(string text)
    {
        if (text.Length > Limits.QueryLength)
        {
            throw QueryErrors.Invalid($"The query has {text.Length} characters, and the limit is {Limits.QueryLength}. Pass large values as parameters.");
        }

        var bytes = Encoding.UTF8.GetBytes(text);
        var reader = new Utf8JsonReader(bytes, new JsonReaderOptions { MaxDepth = MostDepth + 2, CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true });
        var again = reader;
        try
        {
            while (reader.Read())
            {
                _ = reader.CurrentDepth <= MostDepth ? 0 : throw QueryErrors.TooDeep();
            }

            return new QueryNode(JsonElement.ParseValue(ref again));
        }
        catch (JsonException error)
        {
            var start = 0;
            for (var line = 0; line < error.LineNumber; line++)
            {
                start = Array.IndexOf(bytes, (byte)'\n', start) + 1;
            }

            var position = Encoding.UTF8.GetCharCount(bytes, 0, Math.Min(bytes.Length, start + (int)error.BytePositionInLine.GetValueOrDefault()));
            throw QueryErrors.At(text, Math.Min(position, text.Length), "it is not valid JSON: " + Quoting.Plain(error.Message.Split(" LineNumber:")[0].TrimEnd('.')));
        }
    }

    public ReplicationException Fault(string message) => QueryErrors.Invalid($"Error at {Quoting.Plain(Place)}: {message.TrimEnd('.')}.");

    public ReplicationException Expected(string what) => Fault($"expected {what}, and found {Quoting.Plain(Encoding.UTF8.GetString(Json), 60)}");

    public string Name(string what) => Text is { Length: > 0 } text ? text : throw Expected(what);

    public bool Flag() => Kind == JsonValueKind.True || Json is [(byte)'1'] || (Kind == JsonValueKind.False || Json is [(byte)'0'] ? false : throw Expected("true or false"));

    public QueryNode[] Items(string what) => Kind == JsonValueKind.Array ? [.. element.EnumerateArray().Select((item, index) => new QueryNode(item, this, index))] : throw Expected(what);

    public IEnumerable<(string Key, QueryNode Value)> Members() =>
        from member in element.EnumerateObject()
        let key = JsonText.Unescape(JsonMarshal.GetRawUtf8PropertyName(member))
        select (key, new QueryNode(member.Value, this, key));

    /// <summary>The members of an object that may have only the given keys, in any case, and each once.</summary>
    public Dictionary<string, QueryNode> Clauses(string what, params string[] keys)
    {
        var clauses = new Dictionary<string, QueryNode>(StringComparer.OrdinalIgnoreCase);
        foreach (var (key, value) in Kind == JsonValueKind.Object ? Members() : throw Expected($"{what}, which is an object"))
        {
            if (!keys.Contains(key, clauses.Comparer as StringComparer) || !clauses.TryAdd(key, value))
            {
                throw value.Fault(clauses.ContainsKey(key) ? "the key is given twice" : $"{what} has no such key. It has {string.Join(", ", keys)}");
            }
        }

        return clauses;
    }

    /// <summary>Gives this place to an error from code that does not know it.</summary>
    public T Placing<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception error) when (error is FormatException or ReplicationException)
        {
            throw Fault(char.ToLowerInvariant(error.Message[0]) is var first && char.IsLower(error.Message[1]) ? first + error.Message[1..] : error.Message);
        }
    }
}
