using System.Globalization;
using System.Text;
using System.Text.Unicode;

namespace Replication.Gateway;

/// <summary>
/// The parameters of a request on the manage port. A handler takes those that it knows; faults gather by parameter, so that one
/// reply names them all. No value comes into a message, since it may be a secret.
/// </summary>
internal sealed class ManageForm
{
    private const int MostParameters = 200;

    private readonly Dictionary<string, string> _values;
    private readonly Dictionary<string, string> _faults = [];
    private readonly List<string> _ignored = [];

    public ManageForm(IEnumerable<KeyValuePair<string, string>> values) => _values = new(values);

    /// <summary>The parameters that have not been taken.</summary>
    public IReadOnlyDictionary<string, string> Rest => _values;

    public bool HasFaults => _faults.Count > 0;

    /// <summary>Reads the query and a form-encoded body.</summary>
    public static async Task<ManageForm> ReadAsync(GatewayRequest request)
    {
        var (form, body) = (new ManageForm([]), await request.ReadBodyAsync());
        if (!Utf8.IsValid(body.Span) || body.Span.TrimStart(" \r\n"u8) is [(byte)'{' or (byte)'[', ..] || request.Context.Request.ContentType?.StartsWith("multipart/", StringComparison.OrdinalIgnoreCase) == true)
        {
            throw HttpError.BadRequest("The request's body must be a form in UTF-8, such as name=value&other=value.");
        }

        var pairs = $"{request.Context.Request.QueryString.Value?.TrimStart('?')}&{Encoding.UTF8.GetString(body.Span)}".Split('&', MostParameters + 1, StringSplitOptions.RemoveEmptyEntries);
        foreach (var pair in pairs.Length <= MostParameters ? pairs : throw HttpError.BadRequest($"The request has more than {MostParameters} parameters."))
        {
            if (Array.ConvertAll(pair.Split('=', 2), part => Uri.UnescapeDataString(part.Replace('+', ' '))) is not [var name, var value])
            {
                form.Refuse(ManageException.Whole, "A parameter has no '='. Within a value, write '&' as %26.");
            }
            else if (!form._values.TryAdd(name, value))
            {
                form.Refuse(name, "The parameter is given twice");
            }
        }

        return form;
    }

    public static bool? ParseFlag(string text) => text.ToUpperInvariant() switch { "TRUE" or "1" => true, "FALSE" or "0" => false, _ => null };

    public bool Has(string name) => _values.ContainsKey(name);

    /// <summary>The first fault of a parameter is the one that is told.</summary>
    public void Refuse(string name, string fault) => _faults.TryAdd(Quoting.Plain(name), fault);

    public string? Text(string name) => _values.Remove(name, out var value) ? value : null;

    /// <summary>Null if it is absent or empty.</summary>
    public string? Filled(string name) => Text(name) is { Length: > 0 } text ? text : null;

    /// <summary>Empty if it is at fault.</summary>
    public string Required(string name) => Filled(name) ?? Refused(name, $"{name} cannot be empty", "");

    public bool? Flag(string name) => Text(name) is not { } text ? null : ParseFlag(text) ?? Refused<bool?>(name, "The value must be a boolean", null);

    public int? Whole(string name, int least, int most) => Text(name) is not { } text ? null
        : int.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most ? number
        : Refused<int?>(name, FormattableString.Invariant($"The value must be an integer between {least} and {most}"), null);

    /// <summary>Gives the word as it is spelt here, whatever its case in the request.</summary>
    public string? OneOf(string name, params string[] words) => Text(name) is not { } text ? null
        : Array.Find(words, word => word.Equals(text, StringComparison.OrdinalIgnoreCase))
        ?? Refused<string?>(name, words is [var only] ? $"The value must be {only}" : $"The value must be one of {string.Join(", ", words)}", null);

    /// <summary>Takes parameters that tune what this server does not have. <see cref="Warn"/> names those that were there.</summary>
    public void Ignore(params string[] names) => _ignored.AddRange(names.Where(_values.Remove));

    /// <summary>Refuses what has not been taken, and throws if there is any fault.</summary>
    /// <param name="isWrapped">Whether the reply has the faults under <c>errors</c>.</param>
    public void Finish(bool isWrapped)
    {
        foreach (var name in _values.Keys)
        {
            Refuse(name, "The parameter is not supported here");
        }

        if (HasFaults)
        {
            throw isWrapped ? ManageException.Wrapped(_faults) : ManageException.Bare(_faults);
        }
    }

    /// <summary>Tells the caller, in a header, and the log which parameters had no effect.</summary>
    public void Warn(GatewayRequest request)
    {
        if (_ignored.Count > 0)
        {
            var warning = $"These parameters tune what this server does not have, and have no effect: {string.Join(", ", _ignored)}";
            request.Context.Response.Headers.Warning = $"299 - \"{warning}\"";
            request.Server.Logger.ConfigurationWarning(warning);
        }
    }

    private T Refused<T>(string name, string fault, T result)
    {
        Refuse(name, fault);
        return result;
    }
}
