using System.Text.Json;
using System.Text.RegularExpressions;

namespace Replication.Gateway;

/// <summary>Turns the notation of settings into JSON with the same line numbers: comments, backtick strings and variables.</summary>
/// <param name="text">With line feeds as its line ends.</param>
/// <param name="variables">Looks up a variable; null leaves dollar signs alone.</param>
internal sealed partial class RelaxedJson(string text, Func<string, string?>? variables)
{
    /// <exception cref="ReplicationException">A string is not closed, or a variable is not set (400).</exception>
    public string ToJson() => Tokens().Replace(text, token => token.Value[0] switch
    {
        '"' => Expand(token.Value, token.Index, Escape),
        '`' when token.Length == 1 => throw Fault(token.Index, "A string that starts with a backtick is not closed."),
        '`' => $"\"{Escape(Expand(token.Value[1..^1], token.Index + 1, value => value).Replace("\\`", "`", StringComparison.Ordinal))}\"{LineEnds(token)}",
        '$' => Expand(token.Value, token.Index, value => value.Replace('\n', ' ')),
        _ => $" {LineEnds(token)}",
    });

    private static string Escape(string value) => JsonEncodedText.Encode(value, JsonText.WriterOptions.Encoder).Value;

    private static string LineEnds(Match token) => new('\n', token.ValueSpan.Count('\n'));

    /// <summary>Strings, comments, variables, and the no-break spaces that come with text copied from a web page.</summary>
    [GeneratedRegex("""
        "(?>[^"\\\n]+|\\.)*"|`(?>[^`\\]+|\\`?)*`|`|//.*|/\*(?s:.*?)(\*/|\z)|\$(\{[^}\n]*\}|\w+)|\u00A0
        """)]
    private static partial Regex Tokens();

    [GeneratedRegex(@"\$(\$|(?<name>[A-Za-z_][A-Za-z0-9_]*)|\{(?<name>[^}\n]*?)(:-(?<default>[^}\n]*))?\})")]
    private static partial Regex Variables();

    /// <summary>A value is text wherever it lands, so a quote in a password cannot end its string. A default is already in the notation around it.</summary>
    private string Expand(string part, int offset, Func<string, string> escape) => variables is null ? part : Variables().Replace(part, use =>
        use.Groups["name"] is not { Success: true, Value: var name } ? "$"
        : variables(name) is { Length: > 0 } value ? escape(value)
        : use.Groups["default"] is { Success: true } otherwise ? otherwise.Value
        : throw Fault(offset + use.Index, $"The environment variable {Quoting.Quote(name)} is not set. Set it, give a default as in ${{NAME:-default}}, or write $$ for a dollar sign."));

    private ReplicationException Fault(int index, string reason) => SettingsText.Fault(text.AsSpan(0, index).Count('\n') + 1, reason);
}
